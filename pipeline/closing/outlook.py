"""The released address of `pipeline.selection.outlook`."""

from pipeline.selection.outlook import Outlook, outlook_of

__all__ = ["Outlook", "outlook_of"]
