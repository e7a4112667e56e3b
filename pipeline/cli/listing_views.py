"""Help that ends with the warehouse's views, which are imported only when it is asked for."""

from typing import Any

from typer.core import TyperCommand


class ListingViews(TyperCommand):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        from pipeline.warehouse.views import VIEWS

        self.epilog = f"Views: {', '.join(VIEWS)}."
        super().format_help(ctx, formatter)
