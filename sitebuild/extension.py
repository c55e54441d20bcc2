"""The Sphinx extension that ``_config.yml`` loads."""

from sphinx.application import Sphinx
from sphinx.util.typing import ExtensionMetadata

from sitebuild import (
    addresses,
    api,
    bibliography,
    built_pages,
    claims,
    downloads,
    notebook_links,
    notebooks,
    pdf,
    quotes,
    scorecard,
    sliders,
    theme,
)


def setup(app: Sphinx) -> ExtensionMetadata:
    bibliography.register()
    app.add_directive("verdict", claims.VerdictCard)
    app.add_directive("verdicts", claims.VerdictTable)
    app.add_transform(addresses.FormerAnchors)
    app.connect("source-read", notebooks.copy_derivations)
    app.add_directive("scorecard", scorecard.Scorecard)
    app.add_role("badge", scorecard.badge)
    app.add_role_to_domain("glue", "text", quotes.QuoteRole(), override=True)
    app.add_transform(claims.ClaimAnchors)
    app.add_post_transform(addresses.DownloadLinks)
    app.add_post_transform(notebook_links.NotebookLinks)
    app.add_post_transform(pdf.PrintLayout)
    app.connect("config-inited", addresses.configure)
    app.connect("config-inited", theme.configure)
    app.connect("config-inited", pdf.configure)
    app.connect("builder-inited", notebooks.execute)
    app.connect("env-get-outdated", notebooks.every_page)
    app.connect("autodoc-process-docstring", api.keep_colons, priority=400)
    app.connect("autodoc-process-signature", api.show_returns)
    app.connect("html-page-context", sliders.add_script)
    app.connect("html-page-context", scorecard.add_script)
    app.connect("html-page-context", theme.add_buttons, priority=900)
    app.connect("html-page-context", theme.drop_unused, priority=900)
    # These follow the theme's own last steps, one of which writes the colours of the code.
    for step in (
        built_pages.finish,
        claims.write_json,
        downloads.write,
        downloads.write_for_teachers,
    ):
        app.connect("build-finished", step, priority=900)
    return {"parallel_read_safe": True}
