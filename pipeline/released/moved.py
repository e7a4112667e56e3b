"""Where released modules and names live today. All addresses are below `pipeline`.

A key is a module, or `module:name` for one name that went its own way or needs an adapter.
"""

MOVED = {
    "closing.outlook": "selection.outlook",
    "closing.segment_fits": "selection.fits",
    "demo": "samples.demo",
    "demo.portfolio": "samples.demo.portfolio",
    "demo.synthetic": "samples.demo.synthetic",
    "errors": "core.errors",
    "periods": "core.periods",
    "postgres": "core.postgres",
    "resources": "core.resources",
    "segment_settings": "settings.segment",
    "settings": "settings.closing",
    "simulator": "samples.simulator",
    "simulator.claims": "samples.simulator.claims",
    "simulator.files": "samples.simulator.files",
    "source_settings": "settings.source",
    "triangle": "core.triangle",
    "validation": "core.validation",
}
