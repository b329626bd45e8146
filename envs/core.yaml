# Written by `make pins` from tools/pin.py. The rule's script brings tdsflow itself.
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - annotated-types==0.8.0
      - certifi==2026.10.19.post1
      - cftime==1.6.7
      - netcdf4==1.7.6
      - numpy==2.4.6
      - packaging==25.0
      - pandas==3.1.2
      - pydantic==2.14.4
      - pydantic-core==2.50.5
      - python-dateutil==4.0.0
      - pyyaml==6.0.5
      - typing-extensions==4.16.0
      - typing-inspection==0.4.5
      - tzdata==2026.6
      - xarray==2026.9.0
