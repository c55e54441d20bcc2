"""The one style sheet keeps every rule that could apply, in the order of the sheets."""

import pytest

from sitebuild import style_sheet

PAGE = """<link href="../_static/theme/a.css?digest=1" rel="stylesheet" />
<link rel="stylesheet" type="text/css" href="../_static/b.css" />
<script src="../_static/menu.js?v=2"></script><p class="note" id="top">"""


def merged(static, first, second=""):
    (static / "theme").mkdir()
    files = {
        "theme/a.css": first,
        "b.css": second,
        "base.css": "p{top:0}",
        "menu.js": "add('open')",
    }
    for name, text in files.items():
        (static / name).write_text(text, encoding="utf-8")
    (page,) = style_sheet.merge(static, {static / "page.html": PAGE}).values()
    return page, (static / "site.css").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("rules", "kept"),
    [
        (".card,p.note,#top,#end{top:0}", "p.note,#top{top:0}"),
        (".note .card{top:0}", ""),
        (".note.open{top:0}", ".note.open{top:0}"),
        ("p:not(.card),:is(.card,.note){top:0}", "p:not(.card),:is(.card,.note){top:0}"),
        ("@media print{.card{top:0}.note{top:0}}", "@media print{.note{top:0}}"),
        ("@media print{.card{top:0}}", ""),
        ("/*! MIT *//* An aside */", "/*! MIT */"),
        ('@import "../base.css";', "p{top:0}"),
        ("@font-face{src:url(../fonts/a.woff)}", '@font-face{src:url("fonts/a.woff")}'),
        ('p{mask:url("data:image/png;base64,AA")}', 'p{mask:url("data:image/png;base64,AA")}'),
    ],
)
def test_only_rules_that_nothing_can_use_are_dropped(tmp_path, rules, kept):
    assert merged(tmp_path, rules)[1] == kept


def test_a_page_links_to_it_alone(tmp_path):
    page, style = merged(tmp_path, "p{top:1px}", "p{top:2px}")
    assert style == "p{top:1px}\np{top:2px}"
    assert page.count("stylesheet") == 1
    assert page.startswith('<link rel="stylesheet" href="../_static/site.css?v=')
