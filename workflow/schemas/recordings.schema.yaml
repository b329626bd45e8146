# Written by `make reference` from the code.
additionalProperties: false
description: A row of the sample sheet.
properties:
  recording:
    description: Signals, or finished features. Like all paths, absolute or from the working directory.
    title: Recording
    type: string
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
    description: Subjects are summarised by group.
    title: Group
    type: string
required:
- recording
- id
title: Sample
type: object
