# Written by `make reference` from the code.
additionalProperties:
  description: Any further column, such as `Age (years)`, is a covariate. An empty cell, `NA` or `n/a`
    is a missing value. A near miss of a column above that the sheet lacks, such as `hypnogramm`, is an
    error.
description: A row of the sample sheet.
properties:
  recording:
    anyOf:
    - type: string
    - type: 'null'
    default: null
    description: Signals or finished features, unless `beats` is all. Paths count from the working folder.
    title: Recording
  hypnogram:
    anyOf:
    - type: string
    - type: 'null'
    default: null
    description: Its stages. For stages inside an EDF+ file, that file again.
    title: Hypnogram
  coding:
    anyOf:
    - type: string
    - type: 'null'
    default: null
    description: 'What numeric stages mean: `ucddb`, `nsrr`, `yasa`, `dreams`, or `0=wake,1=N1,...`.'
    title: Coding
  stage_column:
    anyOf:
    - type: string
    - type: 'null'
    default: null
    description: The name or number of the column with the stages, where several could be, as of scorers.
    title: Stage Column
  events:
    anyOf:
    - type: string
    - type: 'null'
    default: null
    description: Scored events such as apnoeas, if they have a file of their own.
    title: Events
  event_kinds:
    anyOf:
    - type: string
    - additionalProperties:
        type: string
      type: object
    - type: 'null'
    default: null
    description: The kind of event that a label means, as `Unsure=hypopnoea,MJ=movement`.
    title: Event Kinds
  epoch:
    anyOf:
    - exclusiveMinimum: 0
      type: number
    - type: 'null'
    default: null
    description: Seconds for each label of the hypnogram; 30 by default.
    title: Epoch
  offset:
    anyOf:
    - type: number
    - type: 'null'
    default: null
    description: Seconds from the start of the recording to the start of the hypnogram.
    title: Offset
  timezone:
    anyOf:
    - type: string
    - type: 'null'
    default: null
    description: The zone of the recording's clock, such as `Europe/Berlin`, for scoring by the clock.
    title: Timezone
  onset_unit:
    anyOf:
    - type: string
    - type: 'null'
    default: null
    description: 'The unit of the hypnogram''s times if not seconds: `ms`, or for samples a rate as `256Hz`.'
    title: Onset Unit
  beats:
    anyOf:
    - type: string
    - type: 'null'
    default: null
    description: Beat times in seconds, for the node HR.
    title: Beats
  montage:
    anyOf:
    - type: string
    - type: 'null'
    default: null
    description: A montage file; by default the config's, or else inferred.
    title: Montage
  features:
    default: false
    description: Whether `recording` holds finished features.
    title: Features
    type: boolean
  rate:
    anyOf:
    - exclusiveMinimum: 0
      type: number
    - type: 'null'
    default: null
    description: Hz, for a table with no time column; 1 by default for finished features.
    title: Rate
  time_unit:
    anyOf:
    - type: string
    - type: 'null'
    default: null
    description: 'Of a time column that states none: `s`, `ms`, `us`, `ns`, `min`, `h`, `days` or `samples`.'
    title: Time Unit
  variables:
    anyOf:
    - type: string
    - type: 'null'
    default: null
    description: Those of a MATLAB file that hold the signals or features, with commas between them.
    title: Variables
  channel_labels:
    anyOf:
    - type: string
    - type: 'null'
    default: null
    description: A label for each column of a table or a MATLAB file, with commas between them.
    title: Channel Labels
  id:
    description: A unique name of letters, digits and `._+-`. It becomes a folder of results.
    title: Id
    type: string
  subject:
    anyOf:
    - type: string
    - type: 'null'
    default: null
    description: Who was recorded; by default the id. A subject's nights are averaged first.
    title: Subject
  group:
    default: everyone
    description: Subjects are summarised by group. If other rows have one, an empty cell is missing.
    title: Group
    type: string
required:
- id
title: Sample
type: object
anyOf:
- required:
  - recording
- required:
  - beats
