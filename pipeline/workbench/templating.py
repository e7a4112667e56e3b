"""The workbench's templates, on top of the report's."""

from functools import cache

from jinja2 import ChoiceLoader, Environment, PackageLoader

from pipeline.report.pages.templating import templates as report_templates
from pipeline.report.wording import doubt_topic
from pipeline.workbench.wording import named, ratio_text, stated


@cache
def templates() -> Environment:
    report = report_templates()
    assert report.loader is not None
    pages = report.overlay(
        loader=ChoiceLoader([PackageLoader("pipeline.workbench"), report.loader]), auto_reload=False
    )
    own = (doubt_topic, named, ratio_text, stated)
    pages.globals = {**report.globals, **{each.__name__: each for each in own}}
    return pages
