"""Where released modules and names live today. All addresses are below `pipeline`.

A key is a module, or `module:name` for one name that went its own way or needs an adapter.
"""

MOVED = {
    "closing.outlook": "selection.outlook",
    "closing.segment_fits": "selection.fits",
    "errors": "core.errors",
    "periods": "core.periods",
    "postgres": "core.postgres",
    "resources": "core.resources",
    "segment_settings": "settings.segment",
    "settings": "settings.closing",
    "source_settings": "settings.source",
    "triangle": "core.triangle",
    "validation": "core.validation",
}
