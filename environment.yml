name: matrls
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - bokeh>=3.9,<4
  - charset-normalizer>=3.3
  - contourpy>=1.2
  - holoviews>=1.23.2,<2
  - jinja2>=3.1.6
  - llvmlite>=0.44
  - markdown-it-py>=3
  - markupsafe>=2.1
  - mdit-py-plugins>=0.4
  - mpmath>=1.3
  - numba>=0.61
  - numpy>=2.0
  - pandas>=2.2
  - panel>=1.9.6,<2
  - param>=2.2,<3
  - psutil>=5.9
  - python-calamine>=0.3
  - scipy>=1.13
  - segno>=1.6
  - threadpoolctl>=3.5
  - pip
  - pip:
      - daqp>=0.7
      - latex2mathml>=3.77
      - -e .
