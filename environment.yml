# A second way to the book: conda env create -f environment.yml, conda activate replib, and then
# python -m sitebuild html. It takes the newest versions; requirements.lock has the pinned ones.
name: replib
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11
  - numpy>=2.0.1
  - scipy>=1.15
  - sympy>=1.13
  - matplotlib-base>=3.9
  - pandas>=2.2
  - plotly>=6
  - jupyter-book>=1.0.4,<2
  - jupyterlab>=4
  - jupytext>=1.16
  - hatchling>=1.27
  - pip
  - pip:
      - sphinx-exercise>=1.2
      - sphinx-mathjax-offline<0.1
      - mini-racer>=0.14
      - sphinx-revealjs>=3.2,<4
      - pylatexenc>=2.10,<3
      - tinycss2>=1.3
      - jupyterlab-myst
      - -e .[book,classroom]
