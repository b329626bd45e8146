# Written by `make pins` from tools/pin.py. The rule's script brings tdsflow itself.
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - annotated-types==0.8.0
      - certifi==2026.10.19.post1
      - charset-normalizer==3.5.3
      - idna==3.22
      - numpy==2.4.6
      - pydantic==2.14.4
      - pydantic-core==2.50.5
      - requests==2.34.2
      - tenacity==9.2.1
      - tqdm==4.70.2
      - typing-extensions==4.16.0
      - typing-inspection==0.4.5
      - urllib3==2.8.1
      - xlrd==2.0.2
