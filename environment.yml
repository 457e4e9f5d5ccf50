# From this folder: conda env create -f environment.yml && conda activate epireplica
name: epireplica
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11
  - emcee>=3.1.6
  - filelock>=3.13
  - ipykernel>=6.29
  - ipywidgets>=8.1
  - jupyter_client>=8.6
  - jupyterlab>=4.2
  - jupytext>=1.16
  - llvmlite>=0.45
  - matplotlib>=3.10
  - nbformat>=5.10
  - numpy>=2.0
  - openpyxl>=3.1
  - pandas>=2.2
  - papermill>=2.6
  - scipy>=1.15
  - seaborn>=0.13.2
  - sympy>=1.13
  # For ./run_all.sh book
  - myst-nb>=1.1
  - sphinx>=7.4
  - sphinx-book-theme>=1.1
  # For ./run_all.sh test
  - arviz>=0.20
  - distributed>=2024.8
  - h5netcdf>=1.3
  - h5py>=3.11
  - hatchling>=1.26
  - hypothesis>=6.100
  - import-linter>=2.1
  - mypy>=1.11
  - pytest>=8
  - pyyaml>=6
  - ruff>=0.8
  - pip
  - pip:
      - epiweeks>=2.3
      - python-libsbml>=5.20
      - sphinx-mathjax-offline>=0.0.2
      - --editable .
