# The claims of Steinbrinker et al. (2024), in our words, and what decides each.
# Where the paper gives no number, the bound is our reading of its words. None was set with the
# paper's signals at hand. `measure` names an entry of tdsflow.validation.measures.MEASURES.

threshold: 7  # percent; the paper's own, whatever the figures use

claims:
  stage_order:
    statement: Wake has the most links, light sleep fewer, and deep sleep the fewest (Fig. 5).
    published: wake > light > deep
    data: sleep
    measure: stage_order
    criterion: The smaller of the two falls in the number of links
    above: 0
  bashan_order:
    statement: Wake and light sleep have more links than REM and deep sleep (Bashan et al. 2012).
    published: wake, light > REM, deep
    data: sleep
    cited: true
    measure: bashan_order
    criterion: Links of the poorer of the first two, less those of the richer of the last two
    above: 0
  brain_in_deep:
    statement: Links within the brain dominate deep sleep (Fig. 5).
    published: in words only
    data: sleep
    measure: brain_share_in_deep
    criterion: Share of deep sleep's links that join two EEG bands
    above: 0.5
  eye_and_chin_in_deep:
    statement: Deep sleep keeps links to the eye and the chin (Fig. 5).
    published: both present
    data: sleep
    measure: eye_and_chin_in_deep
    criterion: Links of the eye or of the chin, whichever has fewer
    above: 0
  no_respiration_in_light:
    statement: Respiration has no links in light sleep (Fig. 5).
    published: none
    data: sleep
    measure: respiration_in_light
    criterion: Links of respiration to other systems
    at_most: 0
  coma_coupling:
    statement: The EEG of a comatose patient is strongly coupled (Fig. 8).
    published: in words only
    data: coma
    measure: same_band_coupling
    criterion: Share of same-band pairs of sites that are linked
    above: 0.5
  coma_symmetry:
    statement: That coupling is symmetric between the hemispheres (Fig. 8).
    published: in words only
    data: coma
    measure: hemispheric_symmetry
    criterion: Concordance of left links with their mirror images
    above: 0.7
  table4_bashan:
    statement: Link strengths are close to those of Bashan et al. (Fig. 6, Table 4).
    published: 1.59 ± 1.63
    data: siesta_bashan
    measure: reference_error
    criterion: Mean absolute error, within the published mean plus one SD
    at_most: 3.22
  table4_krefting:
    statement: Link strengths all but equal those of Krefting et al. (Fig. 7, Table 4).
    published: 0.07 ± 0.13
    data: siesta_krefting
    measure: reference_error
    criterion: Mean absolute error, within the published mean plus one SD
    at_most: 0.2
  agreement_with_tdspy:
    statement: TDSpy is a reference for the method, so an independent implementation agrees with it.
    published: TDSpy 1.0.1
    data: software
    measure: tdspy_differences
    criterion: Delays (sign reversed) and verdicts that differ, ties aside
    at_most: 0
