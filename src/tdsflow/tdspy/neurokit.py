"""NeuroKit2 for TDSpy's scripts: `from tdsflow.tdspy import neurokit as nk`.

Most of the time and memory of the paper's Listing 1 goes into `ecg_process`, which delineates
every wave although only the heart rate is used. Every other name here is NeuroKit2's own.
"""

from typing import Any

import neurokit2
import pandas as pd
from numpy.typing import ArrayLike


def ecg_process(
    ecg_signal: ArrayLike, sampling_rate: float = 1000, method: str = "neurokit", **kwargs: object
) -> tuple[pd.DataFrame, dict[str, object]]:
    """NeuroKit2's columns `ECG_Raw`, `ECG_Clean`, `ECG_Rate` and `ECG_R_Peaks`, and the beats.

    For signal quality, waves and cardiac phase, call NeuroKit2's own function.
    """
    raw = neurokit2.signal_sanitize(ecg_signal)
    clean = neurokit2.ecg_clean(raw, sampling_rate, method, **kwargs)
    marks, beats = neurokit2.ecg_peaks(clean, sampling_rate, method, correct_artifacts=True)
    rate = neurokit2.signal_rate(beats, sampling_rate, desired_length=len(clean))
    columns = {"ECG_Raw": raw, "ECG_Clean": clean, "ECG_Rate": rate, **marks}
    return pd.DataFrame(columns, copy=False), beats


def __getattr__(name: str) -> Any:
    return getattr(neurokit2, name)
