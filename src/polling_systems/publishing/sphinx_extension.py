"""Adjusts Jupyter Book's pages for reading from disk."""

from typing import Any


def _drop_thebe(app: Any, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """Live code needs a network, and its scripts throw on every page even when it is off."""

    def is_thebe(asset: Any) -> bool:
        return "thebe" in f"{asset.filename} {asset.attributes}".lower()

    for assets in ("script_files", "css_files"):
        context[assets][:] = [asset for asset in context[assets] if not is_thebe(asset)]


def setup(app: Any) -> dict[str, bool]:
    """Sphinx's entry point."""
    app.set_html_assets_policy("always")  # Sphinx cannot see the mathematics inside exhibits
    app.connect("html-page-context", _drop_thebe, priority=900)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
