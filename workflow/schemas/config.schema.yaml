# Written by `make reference` from the code.
$defs:
  Cohort:
    additionalProperties: false
    description: Group statistics, and the target `cohort`.
    properties:
      records:
        default:
        - ucddb002
        - ucddb003
        - ucddb005
        - ucddb006
        - ucddb007
        - ucddb008
        - ucddb009
        - ucddb010
        - ucddb011
        - ucddb012
        - ucddb013
        - ucddb014
        - ucddb015
        - ucddb017
        - ucddb018
        - ucddb019
        - ucddb020
        - ucddb021
        - ucddb022
        - ucddb023
        - ucddb024
        - ucddb025
        - ucddb026
        - ucddb027
        - ucddb028
        description: The ucddb records of the target `cohort`.
        items:
          type: string
        minItems: 1
        title: Records
        type: array
      min_windows:
        anyOf:
        - minimum: 1
          type: integer
        - type: 'null'
        default: null
        description: The verdicts that a subject's link needs in a stage; by default 4 stability windows,
          20.
        title: Min Windows
      check_findings:
        default: true
        description: Repeat each result that passes under [nine checks](../docs/checks.md).
        title: Check Findings
        type: boolean
    title: Cohort
    type: object
  Compare:
    additionalProperties: false
    description: The target `compare`.
    properties:
      cohort:
        anyOf:
        - enum:
          - demo
          - study
          - cohort
          - paper
          type: string
        - type: 'null'
        default: null
        description: Whose recordings; by default `study` if its sheet has rows, and otherwise `demo`.
        title: Cohort
      methods:
        anyOf:
        - items:
            type: string
          minItems: 1
          type: array
        - type: 'null'
        default: null
        description: The estimators to run; by default all.
        title: Methods
      surrogates:
        default: 2
        description: For each method's chance level, which is averaged over links and subjects.
        minimum: 1
        title: Surrogates
        type: integer
      signals:
        anyOf:
        - $ref: '#/$defs/Signals'
        - type: 'null'
        default: null
        description: Bands in which to estimate the coupling of raw channels too.
      systems:
        default:
        - linear
        - nonlinear
        - intermittent
        - drifting_delay
        - common_driver
        - own_bursts
        - coupled_bursts
        description: The simulated systems with known links.
        items:
          type: string
        minItems: 1
        title: Systems
        type: array
      transforms:
        default:
        - rank
        description: The systems with bursts are scored under these too.
        items:
          enum:
          - rank
          - log
          type: string
        title: Transforms
        type: array
      noises:
        default:
        - 1
        - 2
        - 4
        description: Their noise, as SDs relative to the coupled input.
        items:
          exclusiveMinimum: 0
          type: number
        minItems: 1
        title: Noises
        type: array
      lengths:
        default:
        - 300
        - 1200
        - 3600
        description: Their lengths in seconds.
        items:
          minimum: 300
          type: integer
        minItems: 1
        title: Lengths
        type: array
      trials:
        default: 20
        description: For each system, noise and length.
        minimum: 2
        title: Trials
        type: integer
      sweep:
        additionalProperties:
          items: {}
          minItems: 1
          type: array
        default:
          band_scale:
          - power
          - amplitude
          correlation:
          - linear
          - circular
          max_lag:
          - null
          - 15
          marking:
          - centre
          - agreeing
          window:
          - 40
          - 60
          - 120
          tolerance:
          - 1
          - 2
          - 4
          stages:
          - merged
          - s2_only
          taper:
          - hann
          - none
        description: Values to combine, of `taper` and any parameters of delays and stability.
        title: Sweep
        type: object
      thresholds:
        default:
        - 5
        - 7
        - 10
        description: Thresholds in percent to combine with those, besides each variant's own.
        items:
          type: number
        minItems: 1
        title: Thresholds
        type: array
    title: Compare
    type: object
  Contrast:
    additionalProperties: false
    description: One term of a linear model, tested over the subjects.
    properties:
      model:
        description: Columns of the sheet, such as `group + age + sex`.
        title: Model
        type: string
      term:
        description: The term of the model to test; the others are adjusted for.
        title: Term
        type: string
      permutations:
        default: 5000
        description: The smallest p that can be reached is one over this.
        maximum: 1000000
        minimum: 100
        title: Permutations
        type: integer
      reference:
        additionalProperties:
          type: string
        default: {}
        description: 'The level to compare others with, as `group: healthy`; by default the first of A
          to Z.'
        title: Reference
        type: object
      compare:
        default: auto
        description: Between or within subjects; by default, wherever the term varies.
        enum:
        - auto
        - between
        - within
        title: Compare
        type: string
      measure:
        default: strength
        description: '`strength`, `strength_without_lag_zero`, `excess` over `chance`, `delay` or `sign`.'
        title: Measure
        type: string
    required:
    - model
    - term
    title: Contrast
    type: object
  Demo:
    additionalProperties: false
    description: The simulated cohort.
    properties:
      subjects:
        default: 8
        description: 'Simulated subjects: in turn a control and a patient.'
        minimum: 1
        title: Subjects
        type: integer
      nights:
        default: 1
        description: Nights of each.
        minimum: 1
        title: Nights
        type: integer
      hours:
        default: 1.7
        description: Length of a night.
        maximum: 24
        minimum: 0.1
        title: Hours
        type: number
    title: Demo
    type: object
  DescriptorOptions:
    additionalProperties: false
    description: Keyword arguments of `node_descriptors`, and keys of `descriptors` in the config.
    properties:
      measures:
        anyOf:
        - items:
            type: string
          type: array
        - type: 'null'
        default: null
        description: Entries of the table in `docs/descriptors.md`; by default all.
        title: Measures
      dimension:
        default: 2
        description: The template length m of the sample, approximate and multiscale entropies.
        maximum: 10
        minimum: 1
        title: Dimension
        type: integer
      tolerance:
        default: 0.2
        description: Their r, in SDs of the node in that stage.
        exclusiveMinimum: 0
        title: Tolerance
        type: number
      multiscale_tolerance:
        default: 0.15
        description: The same for the multiscale entropies, which keep it at every scale.
        exclusiveMinimum: 0
        title: Multiscale Tolerance
        type: number
      scales:
        default: 5
        description: Their largest scale, in samples.
        maximum: 50
        minimum: 1
        title: Scales
        type: integer
      max_deviation:
        default: 0.2
        description: A beat interval is a gap if it is off the median of the 11 around it by over this
          share.
        exclusiveMinimum: 0
        title: Max Deviation
        type: number
      heart_and_breathing:
        $ref: '#/$defs/HeartAndBreathing'
        default:
          breathing: []
          band:
          - 0.05
          - 1.0
          window: 30.0
          strictness: 5.0
          shortest_episode: 30.0
          most_breaths: 3
          surrogates: 10
          kernel: linear
          segment: 10.0
          shifts:
          - -2.0
          - 2.0
          threshold: null
    title: DescriptorOptions
    type: object
  Downloads:
    additionalProperties: false
    description: Fetching from PhysioNet.
    properties:
      folder:
        default: resources/physionet
        description: Where verified files are kept. Snakemake never deletes them.
        title: Folder
        type: string
      connections:
        default: 8
        description: Connections at once, over all jobs. More than 8 time out.
        maximum: 8
        minimum: 1
        title: Connections
        type: integer
    title: Downloads
    type: object
  EventOptions:
    additionalProperties: false
    description: Strength inside and outside scored events.
    properties:
      kinds:
        default:
        - apnoea
        - hypopnoea
        - arousal
        description: The kinds to compare. A verdict is outside events if it rests on none of any of them.
        items:
          type: string
        minItems: 1
        title: Kinds
        type: array
      span:
        default: 300.0
        description: Seconds of the time course on each side of an event's onset.
        exclusiveMinimum: 0
        title: Span
        type: number
    title: EventOptions
    type: object
  Exclusions:
    additionalProperties: false
    description: What is left out of a cohort's results. The target `paper` ignores it.
    properties:
      nights:
        anyOf:
        - items:
            type: string
          type: array
        - additionalProperties:
            type: string
          type: object
        default: []
        description: 'Ids of recordings, or `id: reason` for each.'
        title: Nights
      nodes:
        default: []
        description: Nodes to leave out of every night, as `quality.csv` names them.
        items:
          type: string
        title: Nodes
        type: array
      nodes_by_night:
        additionalProperties:
          items:
            type: string
          type: array
        default: {}
        description: 'Nodes to leave out of single nights: `id: [node, node]`.'
        title: Nodes By Night
        type: object
      min_valid_share:
        anyOf:
        - maximum: 1
          minimum: 0
          type: number
        - type: 'null'
        default: null
        description: A night's node is left out if a smaller share of its values is valid, from 0 to 1.
        title: Min Valid Share
      min_hours:
        anyOf:
        - minimum: 0
          type: number
        - type: 'null'
        default: null
        description: A night is left out if its features are shorter.
        title: Min Hours
      min_sleep_hours:
        anyOf:
        - minimum: 0
          type: number
        - type: 'null'
        default: null
        description: A night is left out if it has less sleep, or no scoring of sleep.
        title: Min Sleep Hours
      min_sleep_efficiency:
        anyOf:
        - exclusiveMinimum: 1
          maximum: 100
          type: number
        - type: 'null'
        default: null
        description: In percent. A night is left out if its efficiency is lower, or it has no scoring
          of sleep.
        title: Min Sleep Efficiency
    title: Exclusions
    type: object
  Figures:
    additionalProperties: false
    description: How networks are drawn.
    properties:
      threshold:
        default: 7.0
        description: Links above this percentage are drawn and counted.
        maximum: 100
        minimum: 0
        title: Threshold
        type: number
      formats:
        default:
        - png
        description: File types of the figures. PNG is always written, for the report.
        items:
          enum:
          - png
          - pdf
          - svg
          type: string
        title: Formats
        type: array
    title: Figures
    type: object
  HeartAndBreathing:
    additionalProperties: false
    description: Keys of `descriptors.heart_and_breathing`.
    properties:
      breathing:
        default: []
        description: Breathing nodes or their channels, best first; by default the montage's first with
          data.
        items:
          type: string
        title: Breathing
        type: array
      band:
        default:
        - 0.05
        - 1.0
        description: Hz that are kept of the breathing before its phase is taken.
        maxItems: 2
        minItems: 2
        prefixItems:
        - exclusiveMinimum: 0
          type: number
        - exclusiveMinimum: 0
          type: number
        title: Band
        type: array
      window:
        default: 30
        description: "Seconds around a beat over which the synchrogram's lines must be level (\u03C4)."
        maximum: 600
        minimum: 10
        title: Window
        type: number
      strictness:
        default: 5
        description: "A line is level if its SD is under the distance between lines, divided by this (\u03B4\
          )."
        minimum: 2
        title: Strictness
        type: number
      shortest_episode:
        default: 30
        description: Seconds for which one ratio must hold (T).
        maximum: 600
        minimum: 0
        title: Shortest Episode
        type: number
      most_breaths:
        default: 3
        description: The largest m of the ratios of n beats to m breaths.
        maximum: 5
        minimum: 1
        title: Most Breaths
        type: integer
      surrogates:
        default: 10
        description: Shifts of the breathing against the beats, which give the level of chance.
        maximum: 1000
        minimum: 1
        title: Surrogates
        type: integer
      kernel:
        default: linear
        description: How temporal orders measure a fit.
        enum:
        - linear
        - manhattan
        - fourier
        title: Kernel
        type: string
      segment:
        default: 10
        description: Seconds that they compare at a time.
        maximum: 120
        minimum: 2
        title: Segment
        type: number
      shifts:
        default:
        - -2
        - 2
        description: Their least and greatest shift, in seconds.
        maxItems: 2
        minItems: 2
        prefixItems:
        - type: number
        - type: number
        title: Shifts
        type: array
      threshold:
        anyOf:
        - exclusiveMinimum: 0
          type: number
        - type: 'null'
        default: null
        description: The fit of a stable causal vector; by default 0.9 for `linear`, and else 0.15.
        title: Threshold
    title: HeartAndBreathing
    type: object
  Network:
    additionalProperties: false
    description: The target `network`.
    properties:
      thresholds:
        anyOf:
        - items:
            type: string
          minItems: 1
          type: array
        - type: 'null'
        default: null
        description: Rules that choose links; by default `absolute` if there is a level, or else `mean_degree`.
        title: Thresholds
      level:
        anyOf:
        - minimum: 0
          type: number
        - type: 'null'
        default: null
        description: 'For `absolute`, `k_core` and counts of links: in the method''s unit, and 7 % for
          TDS.'
        title: Level
      alpha:
        default: 0.05
        description: 'For `significance`: the bound on q.'
        exclusiveMaximum: 1
        exclusiveMinimum: 0
        title: Alpha
        type: number
      mean_degree:
        default: 3
        description: For `mean_degree` and `spanning_tree`.
        exclusiveMinimum: 0
        title: Mean Degree
        type: number
      core:
        default: 2
        description: 'For `k_core`: the least degree within the core.'
        minimum: 1
        title: Core
        type: integer
      measures:
        anyOf:
        - items:
            type: string
          type: array
        - type: 'null'
        default: null
        description: Measures of each stage's graph; by default all but `edge_to_edge`, which is large.
        title: Measures
      distances:
        anyOf:
        - items:
            type: string
          type: array
        - type: 'null'
        default: null
        description: Distances between stages; by default all but `fisher_score` and `wald_wolfowitz`.
        title: Distances
      spectral_k:
        default: 3
        description: 'For `spectral_k`: the number of eigenvalues.'
        minimum: 1
        title: Spectral K
        type: integer
      spacing:
        default: 300
        description: 'For `wald_wolfowitz`: the least seconds between the windows used, so that none overlap.'
        exclusiveMinimum: 0
        title: Spacing
        type: number
      span:
        default: 240
        description: Seconds that the stages must last before and after a transition, and that are averaged.
        exclusiveMinimum: 0
        title: Span
        type: number
      clustering:
        default: kmeans
        description: How network states are found.
        title: Clustering
        type: string
      states:
        default:
        - 2
        - 3
        - 4
        - 5
        - 6
        description: The numbers of states to try.
        items:
          maximum: 100
          minimum: 2
          type: integer
        minItems: 1
        title: States
        type: array
      validity:
        default: davies_bouldin
        description: The index that chooses among those; or `ray_turi`.
        title: Validity
        type: string
      smoothing:
        default: 5
        description: Windows that are averaged before states are sought.
        minimum: 1
        title: Smoothing
        type: integer
      sequence:
        anyOf:
        - items:
            type: string
          type: array
        - type: 'null'
        default: null
        description: Measures of the sequence of states; by default all.
        title: Sequence
      cohort:
        anyOf:
        - enum:
          - demo
          - study
          - cohort
          - paper
          type: string
        - type: 'null'
        default: null
        description: Whose recordings; by default `study` if its sheet has rows, and otherwise `demo`.
        title: Cohort
      method:
        default: tds
        description: The estimator whose networks are analysed.
        title: Method
        type: string
      window:
        default: 300
        description: 'For a method other than TDS: the seconds behind each network of the night''s series.'
        exclusiveMinimum: 0
        title: Window
        type: number
      states_over:
        default: night
        description: With `cohort`, one further set of states is fitted over all nights, and shared by
          them.
        enum:
        - night
        - cohort
        title: States Over
        type: string
      forests:
        default: false
        description: Whether random forests find the links and descriptors that tell the stages apart.
        title: Forests
        type: boolean
    title: Network
    type: object
  Paper:
    additionalProperties: false
    description: The reproduction. Its method is fixed to the paper's, whatever `preset` says.
    properties:
      icare_channels:
        anyOf:
        - const: all
          type: string
        - items:
            type: string
          type: array
        default:
        - Fp1
        - C3
        - O1
        - Fp2
        - C4
        - O2
        description: EEG channels for Fig. 8, or `all`.
        title: Icare Channels
      icare_hours:
        default: 8
        description: Recorded hours for Fig. 8; 0 leaves I-CARE out.
        minimum: 0
        title: Icare Hours
        type: integer
    title: Paper
    type: object
  Reference:
    additionalProperties: false
    description: A published matrix to set beside the target `study`.
    properties:
      matrix:
        description: A table of link strengths in percent.
        title: Matrix
        type: string
      group:
        default: everyone
        description: The group to compare with it.
        title: Group
        type: string
      names:
        additionalProperties:
          type: string
        default: {}
        description: The table's names of nodes, systems or stages, each with ours.
        title: Names
        type: object
    required:
    - matrix
    title: Reference
    type: object
  Siesta:
    additionalProperties: false
    description: One SIESTA subset, for those who have it.
    properties:
      folder:
        description: Feature tables `NAME.csv`, each with a hypnogram `NAME_stages.txt`.
        title: Folder
        type: string
      matrix:
        description: The published link strengths in percent.
        title: Matrix
        type: string
      coding:
        anyOf:
        - type: string
        - type: 'null'
        default: null
        description: The coding of the hypnograms, if they are numeric.
        title: Coding
    required:
    - folder
    - matrix
    title: Siesta
    type: object
  Signals:
    additionalProperties: false
    description: The estimators that take signals, on each night's raw channels.
    properties:
      bands:
        additionalProperties:
          maxItems: 2
          minItems: 2
          prefixItems:
          - type: number
          - type: number
          type: array
        description: 'Hz by name: `{theta: [4, 8], gamma: [30, 45]}`.'
        minProperties: 1
        title: Bands
        type: object
      pairs:
        default: []
        description: 'A slow and a fast band for the cross-frequency methods: `[[theta, gamma]]`.'
        items:
          maxItems: 2
          minItems: 2
          prefixItems:
          - type: string
          - type: string
          type: array
        title: Pairs
        type: array
      channels:
        anyOf:
        - items:
            type: string
          minItems: 2
          type: array
        - type: 'null'
        default: null
        description: Labels, or names in the montage; by default the montage's EEG.
        title: Channels
      methods:
        anyOf:
        - items:
            type: string
          minItems: 1
          type: array
        - type: 'null'
        default: null
        description: By default all that take signals; the cross-frequency ones only if there are `pairs`.
        title: Methods
      options:
        additionalProperties:
          additionalProperties: true
          type: object
        default: {}
        description: 'By method, for raw signals alone: `wpli: {segment: 2}`.'
        title: Options
        type: object
    required:
    - bands
    title: Signals
    type: object
  Significance:
    additionalProperties: false
    description: The test of each link.
    properties:
      surrogates:
        default: 1000
        description: Surrogates for each recording; 0 turns the test off.
        maximum: 1000000
        minimum: 0
        title: Surrogates
        type: integer
      method:
        default: shift
        description: The kind of surrogate.
        enum:
        - shift
        - phase
        - aaft
        title: Method
        type: string
      alpha:
        default: 0.05
        description: Links with q below this are drawn as significant.
        exclusiveMaximum: 1
        exclusiveMinimum: 0
        title: Alpha
        type: number
      given:
        anyOf:
        - const: all
          type: string
        - items:
            type: string
          type: array
        default: []
        description: '`all`, or nodes: test each link again without their influence, which gives `p_direct`.'
        title: Given
    title: Significance
    type: object
additionalProperties: false
description: The content of `config/config.yaml`. Every key is optional.
properties:
  preset:
    default: robust
    description: '`robust`, `tdspy`, `krefting` or `bashan` (which is second-hand).'
    title: Preset
    type: string
  parameters:
    additionalProperties: true
    default: {}
    description: Parameters that differ from the preset.
    title: Parameters
    type: object
  recordings:
    default: config/recordings.tsv
    description: The sample sheet of the target `study`.
    title: Recordings
    type: string
  montage:
    anyOf:
    - type: string
    - type: 'null'
    default: null
    description: The montage for rows of the sheet that name none; by default inferred.
    title: Montage
  event_kinds:
    anyOf:
    - type: string
    - additionalProperties:
        type: string
      type: object
    - type: 'null'
    default: null
    description: 'The kinds of events'' labels, as `{Unsure: hypopnoea}`. A row of the sheet overrules
      it.'
    title: Event Kinds
  seed:
    default: 0
    description: For simulation, surrogates, resampling and clustering.
    minimum: 0
    title: Seed
    type: integer
  physionet:
    default:
    - https://physionet-open.s3.amazonaws.com
    - https://physionet.org/files
    description: Local folders, which are looked in first, and base URLs.
    items:
      type: string
    minItems: 1
    title: Physionet
    type: array
  downloads:
    $ref: '#/$defs/Downloads'
    default:
      folder: resources/physionet
      connections: 8
  figures:
    $ref: '#/$defs/Figures'
    default:
      threshold: 7.0
      formats:
      - png
  significance:
    $ref: '#/$defs/Significance'
    default:
      surrogates: 1000
      method: shift
      alpha: 0.05
      given: []
  demo:
    $ref: '#/$defs/Demo'
    default:
      subjects: 8
      nights: 1
      hours: 1.7
  paper:
    $ref: '#/$defs/Paper'
    default:
      icare_channels:
      - Fp1
      - C3
      - O1
      - Fp2
      - C4
      - O2
      icare_hours: 8
  cohort:
    $ref: '#/$defs/Cohort'
    default:
      records:
      - ucddb002
      - ucddb003
      - ucddb005
      - ucddb006
      - ucddb007
      - ucddb008
      - ucddb009
      - ucddb010
      - ucddb011
      - ucddb012
      - ucddb013
      - ucddb014
      - ucddb015
      - ucddb017
      - ucddb018
      - ucddb019
      - ucddb020
      - ucddb021
      - ucddb022
      - ucddb023
      - ucddb024
      - ucddb025
      - ucddb026
      - ucddb027
      - ucddb028
      min_windows: null
      check_findings: true
  contrasts:
    default: {}
    description: 'Questions by name: `severity: {model: ahi + age + sex, term: ahi}`.'
    patternProperties:
      ^[^\W_][\w.+-]{0,99}$:
        $ref: '#/$defs/Contrast'
    title: Contrasts
    type: object
  exclude:
    $ref: '#/$defs/Exclusions'
    default:
      nights: []
      nodes: []
      nodes_by_night: {}
      min_valid_share: null
      min_hours: null
      min_sleep_hours: null
      min_sleep_efficiency: null
  events:
    $ref: '#/$defs/EventOptions'
    default:
      kinds:
      - apnoea
      - hypopnoea
      - arousal
      span: 300.0
  compare:
    $ref: '#/$defs/Compare'
    default:
      cohort: null
      methods: null
      surrogates: 2
      signals: null
      systems:
      - linear
      - nonlinear
      - intermittent
      - drifting_delay
      - common_driver
      - own_bursts
      - coupled_bursts
      transforms:
      - rank
      noises:
      - 1.0
      - 2.0
      - 4.0
      lengths:
      - 300
      - 1200
      - 3600
      trials: 20
      sweep:
        band_scale:
        - power
        - amplitude
        correlation:
        - linear
        - circular
        marking:
        - centre
        - agreeing
        max_lag:
        - null
        - 15
        stages:
        - merged
        - s2_only
        taper:
        - hann
        - none
        tolerance:
        - 1
        - 2
        - 4
        window:
        - 40
        - 60
        - 120
      thresholds:
      - 5.0
      - 7.0
      - 10.0
  network:
    $ref: '#/$defs/Network'
    default:
      thresholds: null
      level: null
      alpha: 0.05
      mean_degree: 3.0
      core: 2
      measures: null
      distances: null
      spectral_k: 3
      spacing: 300.0
      span: 240.0
      clustering: kmeans
      states:
      - 2
      - 3
      - 4
      - 5
      - 6
      validity: davies_bouldin
      smoothing: 5
      sequence: null
      cohort: null
      method: tds
      window: 300.0
      states_over: night
      forests: false
  descriptors:
    $ref: '#/$defs/DescriptorOptions'
    default:
      measures: null
      dimension: 2
      tolerance: 0.2
      multiscale_tolerance: 0.15
      scales: 5
      max_deviation: 0.2
      heart_and_breathing:
        band:
        - 0.05
        - 1.0
        breathing: []
        kernel: linear
        most_breaths: 3
        segment: 10.0
        shifts:
        - -2.0
        - 2.0
        shortest_episode: 30.0
        strictness: 5.0
        surrogates: 10
        threshold: null
        window: 30.0
  coupling:
    additionalProperties:
      additionalProperties: true
      type: object
    default: {}
    description: 'By method, options like `granger: {order: 5}`, or `mine: {function: FILE.py:f}`.'
    title: Coupling
    type: object
  references:
    default: {}
    description: Published matrices by name.
    patternProperties:
      ^[^\W_][\w.+-]{0,99}$:
        $ref: '#/$defs/Reference'
    title: References
    type: object
  siesta:
    additionalProperties:
      $ref: '#/$defs/Siesta'
    default: {}
    description: The subsets of the paper's Table 4.
    propertyNames:
      enum:
      - bashan
      - krefting
    title: Siesta
    type: object
title: Config
type: object
