# Written by `make pins` from tools/pin.py. The rule's script brings tdsflow itself.
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - annotated-types==0.8.0
      - numpy==2.4.6
      - pandas==3.1.2
      - pydantic==2.14.4
      - pydantic-core==2.50.5
      - pyedflib==0.1.42
      - python-dateutil==4.0.0
      - scipy==1.17.1
      - typing-extensions==4.16.0
      - typing-inspection==0.4.5
      - tzdata==2026.6
