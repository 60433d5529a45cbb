name: matrls
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - bokeh>=3.9,<3.11
  - charset-normalizer>=3.3
  - contourpy>=1.2
  - holoviews>=1.23.2,<2
  - jinja2>=3.1.6
  - llvmlite>=0.44
  - markdown-it-py>=3
  - markupsafe>=2.1
  - mdit-py-plugins>=0.4
  - mpmath>=1.3
  - nh3>=0.3.1
  - numba>=0.61
  - numpy>=2.0
  - pandas>=2.2
  - param>=2.2,<3
  - psutil>=6
  - python-calamine>=0.3
  - scipy>=1.13
  - segno>=1.6
  - threadpoolctl>=3.5
  - tornado>=6.4
  # For the notebooks
  - ipykernel
  - jupyter_bokeh>=4.0.5
  - jupyterlab>=4
  - pip
  - pip:
      - daqp>=0.7
      - latex2mathml>=3.80
      - panel>=1.9.6,<1.12  # HoloViews brings it from the channel. pip replaces it only if that one is too old.
      - -e .
