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
    "methods.assumptions": "methods.chain_ladder.assumptions",
    "methods.grossing_up": "methods.chain_ladder.grossing_up",
    "methods.indexing": "methods.chain_ladder.indexing",
    "methods.judgement": "methods.chain_ladder.judgement",
    "methods.link_ratio_regression": "methods.chain_ladder.link_ratio_regression",
    "methods.mack": "methods.chain_ladder.mack",
    "methods.munich": "methods.chain_ladder.munich",
    "methods.munich_errors": "methods.chain_ladder.munich_errors",
    "methods.munich_sides": "methods.chain_ladder.munich_sides",
    "methods.one_year": "methods.chain_ladder.one_year",
    "methods.pattern": "methods.chain_ladder.pattern",
    "methods.tails": "methods.chain_ladder.tails.tail",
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
