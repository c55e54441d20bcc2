title: Replace, Inspect, Order
project: Replace, Inspect, Order
author: The replib contributors
logo: sitebuild/static/mark.svg
only_build_toc_files: true
# Hidden folders hold the environment, with other packages' notebooks. The masters hold solutions.
exclude_patterns: [_build, ".*", "**.ipynb_checkpoints", book/classroom/masters, book/classroom/slides, replib, tests]

execute:
  # sitebuild empties the cache and runs every notebook into it at the start of each build.
  execute_notebooks: cache
  stderr_output: warn

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

# With a GitHub address here, or in BOOK_REPOSITORY_URL, pages get Colab and Binder buttons.
repository:
  url: ""
  branch: main

html:
  favicon: sitebuild/static/mark.svg
  baseurl: "" # or BOOK_SITE_URL

bibtex_bibfiles: [book/reference/references.bib, book/reference/data.bib]

latex:
  use_jupyterbook_latex: false
  latex_engine: xelatex
  latex_documents:
    targetname: replace-inspect-order.tex

sphinx:
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx_exercise
  local_extensions:
    sitebuild.extension: .
  recursive_update: true
  config:
    language: en
    autodoc_member_order: bysource
    autodoc_typehints: none
    bibtex_reference_style: author_year
    bibtex_default_style: book
    html_context: {default_mode: auto}
    html_copy_source: false
    html_show_copyright: false
    html_sidebars:
      "**": [navbar-logo.html, search-button-field.html, sbt-sidebar-nav.html, downloads.html]
    html_theme_options:
      footer_content_items: [colophon.html]
      logo: {text: "Replace, Inspect, Order", alt_text: ""}
      navbar_persistent: []
      use_download_button: false
      use_fullscreen_button: false
    latex_domain_indices: false
    latex_elements:
      papersize: a4paper
      extraclassoptions: oneside,openany
      fncychap: ""
      maketitle: \booktitlepage
      tableofcontents: \renewcommand{\contentsname}{Contents}\sphinxtableofcontents
      fvset: \fvset{fontsize=\footnotesize}
      makeindex: ""
      printindex: ""
      figure_align: H
      sphinxsetup: hmargin=2.6cm, vmargin=2.6cm, verbatimforcewraps, pre_border-width=0pt
    myst_heading_anchors: 3
    napoleon_google_docstring: false
    nb_merge_streams: true
    nb_render_markdown_format: myst
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    toc_object_entries_show_parents: hide
    suppress_warnings: [myst.domains]
