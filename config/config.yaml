# Every key is optional. The usual ones stand here with their defaults; config/README.md has all.

preset: robust  # or tdspy, krefting, bashan (second-hand: see docs/method.md)
parameters:     # changes to the preset, for example:
  # window: 120
  # tolerance: 1
  # bands: {delta: [0.5, 4], gamma: [30, 45]}

recordings: config/recordings.tsv  # the sample sheet of the target study
montage:                           # for rows that name none; empty means inferred
event_kinds:                       # for labels of events that count as other: {Unsure: hypopnoea}
seed: 0

contrasts:  # questions about the sheet's columns, for example:
  # severity: {model: ahi + age + sex, term: ahi}

significance:
  surrogates: 1000  # 0 turns the test off
  method: shift
  alpha: 0.05

figures:
  threshold: 7
  formats: [png]

# Local folders, which are looked in first, and base URLs.
physionet:
  - https://physionet-open.s3.amazonaws.com
  - https://physionet.org/files

paper:
  icare_channels: [Fp1, C3, O1, Fp2, C4, O2]  # or all
  icare_hours: 8

demo:
  subjects: 8
  nights: 1
  hours: 1.7

compare:
  cohort:   # study if its sheet has rows, else demo
  methods:  # all
  trials: 20

network:
  cohort:
  method: tds
  thresholds:  # absolute, at the level of 7 %
  clustering: kmeans
