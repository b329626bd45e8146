"""What readers call the entries of the registries. Figures and reports take their words from here.

An entry needs a line only if its name does not read well with spaces for its underscores.
"""

import re

WORDS = {
    "estimator": {
        "tds": "Time Delay Stability",
        "correlation": "Pearson correlation",
        "cross_correlation": "cross-correlation",
        "cosine": "cosine similarity",
        "plv": "phase-locking value",
        "iplv": "imaginary phase-locking value",
        "pli": "phase lag index",
        "dpli": "directed phase lag index",
        "wpli": "weighted phase lag index",
        "dwpli": "debiased weighted phase lag index",
        "rho_index": "phase entropy index",
        "aec": "amplitude envelope correlation",
        "pec": "power envelope correlation",
        "esc": "envelope-to-signal correlation",
        "nesc": "normalised envelope-to-signal correlation",
        "pac": "phase-amplitude coupling",
        "glm_pac": "phase-amplitude regression",
        "biplv": "bi-phase locking value",
        "granger": "Granger causality",
        "order_recurrence": "recurrence of order patterns",
    },
    "threshold": {
        "absolute": "a fixed threshold",
        "significance": "the surrogate test",
        "mean_degree": "a fixed mean degree",
        "spanning_tree": "the maximum spanning tree",
        "orthogonal_trees": "orthogonal spanning trees",
        "cost_efficiency": "the best cost efficiency",
        "eco": "efficiency-cost optimisation",
        "k_core": "the k-core",
    },
    "measure": {
        "link_count": "number of links",
        "link_count_within_systems": "links within organ systems",
        "link_count_between_systems": "links between organ systems",
        "degree": "degree (links of a node)",
        "strength": "strength (summed weight of a node)",
        "clustering": "clustering coefficient",
        "laplacian_energy": "Laplacian energy",
        "system_means": "mean weight by organ system",
        "stage_participation": "participation over stages",
        "band_participation": "participation over EEG bands",
        "edge_to_edge": "correlation between links",
        "diffusion": "diffusion distance",
        "ipsen_mikhailov": "Ipsen-Mikhailov distance",
        "spectral_euclidean": "distance between spectra",
        "spectral_k": "distance between largest eigenvalues",
        "mutual_information": "likeness of communities (mutual information)",
        "variation_of_information": "distance between communities (variation of information)",
        "dwell_time": "mean visit to a state (s)",
        "occupancy": "share of time in a state",
        "flexibility": "share of steps that change state",
        "transition_matrix": "probability of the next state",
        "entropy_rate": "entropy rate (nats)",
        "complexity": "distinct sequences",
        "stage_rand_index": "match with stages (Rand index)",
        "stage_information": "match with stages (information)",
        "fisher_score": "Fisher score of the mean weight",
        "wald_wolfowitz": "runs test (z, negative if the stages differ)",
    },
    "states": {
        "kmeans": "k-means",
        "som": "a self-organising map",
        "davies_bouldin": "Davies-Bouldin index",
        "ray_turi": "Ray-Turi index",
    },
    "descriptor": {
        "mean_nn": "mean beat interval (ms)",
        "median_nn": "median beat interval (ms)",
        "iqr_nn": "interquartile range of beat intervals (ms)",
        "sdnn": "SD of beat intervals (SDNN, ms)",
        "rmssd": "root mean square of successive differences (RMSSD, ms)",
        "sdsd": "SD of successive differences (SDSD, ms)",
        "cvnn": "coefficient of variation of beat intervals",
        "pnn50": "successive differences over 50 ms (pNN50, %)",
        "pnn20": "successive differences over 20 ms (pNN20, %)",
        "vlf": "very-low-frequency power (VLF, ms²)",
        "lf": "low-frequency power (LF, ms²)",
        "hf": "high-frequency power (HF, ms²)",
        "lf_hf": "ratio of low to high frequencies (LF/HF)",
        "lf_nu": "normalised low-frequency power (%)",
        "sd1": "width of the Poincaré plot (SD1, ms)",
        "sd2": "length of the Poincaré plot (SD2, ms)",
        "sd1_sd2": "ratio of the Poincaré plot's axes (SD1/SD2)",
        "mse": "multiscale entropy",
        "cmse": "composite multiscale entropy",
        "rcmse": "refined composite multiscale entropy",
        "symbolic_0v": "patterns with no variation",
        "symbolic_1v": "patterns with one variation",
        "symbolic_2lv": "patterns with two like variations",
        "symbolic_2uv": "patterns with two unlike variations",
        "dfa_alpha1": "short-term scaling (DFA α1)",
        "dfa_alpha2": "long-term scaling (DFA α2)",
        "higuchi_dimension": "Higuchi's fractal dimension",
        "lyapunov": "Lyapunov exponent",
        "sync_percent": "time synchronised (%)",
        "sync_surrogate_percent": "time synchronised in surrogates (%)",
        "sync_excess": "synchronisation above surrogates (points)",
        "rsa_amplitude": "sinus arrhythmia, fitted (ms)",
        "rsa_peak_to_trough": "sinus arrhythmia, peak to trough (ms)",
        "causal_vector_mean": "mean causal vector (ms)",
        "causal_vector_sd": "SD of the causal vector (ms)",
        "causal_vector_ratio": "causal vector meeting its threshold (%)",
        "causal_vector_stable": "longest stable causal vector (s)",
        "causal_vector_at_limit": "causal vector at an end of the shifts (%)",
        "sd": "SD",
        "rms": "root mean square",
        "slow_share": "share of slow variance",
        "middle_share": "share of middle variance",
        "fast_share": "share of fast variance",
        "envelope_cv": "variation of the envelope",
        "trend_slope": "slope of the trend",
        "trend_strength": "strength of the trend",
        "mean_change": "mean successive change",
        "crossing_rate": "rate of median crossings",
        "burst_share": "share of bursts",
        "change_point_rate": "change points in 100 samples",
        **{f"false_neighbours_{n}": f"false neighbours in dimension {n}" for n in range(1, 5)},
    },
    "system": {"makinen": "Mäkinen's model"},
    "claim": {
        "stage_order": "fewer links as sleep deepens",
        "bashan_order": "Bashan's order of the stages",
        "brain_in_deep": "the brain's links in deep sleep",
        "eye_and_chin_in_deep": "eye and chin in deep sleep",
        "no_respiration_in_light": "no link to breathing in light sleep",
        "coma_coupling": "coupling in coma",
        "coma_symmetry": "symmetry in coma",
    },
    "option": {
        "band_scale": "EEG feature",
        "max_lag": "largest delay (s)",
        "marking": "windows marked stable",
        "window": "window (s)",
        "step": "step (s)",
        "tolerance": "tolerance (s)",
        "min_fraction": "share of delays that must agree",
        "threshold": "threshold (%)",
        "tie": "of equal peaks",
        "invalid": "flat or incomplete windows",
        "prewhiten": "nodes prewhitened",
        "bridge_bursts": "shared bursts bridged",
        "band": "band (Hz)",
        "high_band": "fast band (Hz)",
        "segment": "segment (s)",
        "order": "model order",
        "max_delay": "largest delay scanned (s)",
        "max_samples": "most samples",
        "leave_out_events": "events left out",
    },
    "value": {
        "merged": "N1 and N2 as light",
        "s2_only": "N2 alone as light",
        "unmerged": "N1 to N4 apart",
        "hann": "Hann",
        "max_lag=all": "no limit",
        "own": "the variant's own",
        "True": "yes",
        "False": "no",
    },
}
_STAGES = {"rem": "REM", "all": "all stages", "light": "light sleep", "deep": "deep sleep"}


def words(kind: str, name: object) -> str:
    """An entry as it reads within a sentence. `kind` is a key of `WORDS`."""
    known, text = WORDS[kind], str(name)
    if text in known:
        return known[text]
    if text.startswith("shared_"):
        return f"{words(kind, text.removeprefix('shared_'))}, shared states"
    if (scaled := re.fullmatch(r"(.+)_(\d+)", text)) and scaled[1] in known:
        return f"{known[scaled[1]]}, scale {scaled[2]}"
    return text.replace("_", " ")


def value_words(option: str, value: object) -> str:
    """An option's value. Words that hold under one option only are listed as `option=value`."""
    return WORDS["value"].get(f"{option}={value}") or words("value", value)


def title(kind: str, name: object) -> str:
    """The same as a heading, or at the start of a cell."""
    return capital(words(kind, name))


def capital(text: str) -> str:
    """With a capital first letter. Unlike `str.capitalize`, it leaves the others alone."""
    return text[:1].upper() + text[1:]


def stage_words(stage: object) -> str:
    """A stage in a sentence or a cell. Users' own stages stay as they were written."""
    return _STAGES.get(str(stage), str(stage))
