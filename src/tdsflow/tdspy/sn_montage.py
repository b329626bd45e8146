"""TDSpy's two ways from raw signals and a montage to features, and its `sn_TDS`."""

from collections.abc import Callable, Mapping

import numpy as np

from tdsflow.core.arrays import Array
from tdsflow.core.files import PathLike
from tdsflow.errors import InputError, suggest, warn
from tdsflow.features.windowed import n_values
from tdsflow.parameters import BANDS, resolve
from tdsflow.recordings.recording import checked_rate
from tdsflow.tdspy.sn_breathing import sn_getBreathingRate
from tdsflow.tdspy.sn_delays import Pairs, Signals, sn_CrossCorrelation_and_TDS
from tdsflow.tdspy.sn_features import (
    as_series,
    smoothed,
    sn_getEEGBandPower,
    sn_getEventRate,
    sn_getQRS,
    sn_getVariance,
)
from tdsflow.tdspy.sn_readers import DEFAULT_RECORDS, read_all_EDF_channels

_KINDS = ("EEG", "EOG", "EMG", "ECG", "Resp", "Raw")
_SIESTA_EEG = ("Fp1-M2", "C3-M2", "O1-M2", "Fp2-M1", "C4-M1", "O2-M1", "M2-M1")
_SIESTA = {
    **dict.fromkeys([*_SIESTA_EEG, "Pos8-M1", "Pos18-M1"], "EEG"),
    **dict.fromkeys(["EMGmental", "EMGleft"], "EMG"),
    "ECG": "ECG",
    **dict.fromkeys(["Airflow", "Chest", "Abdomen"], "Resp"),
}
_ASSUMED_BREATHING_HZ = 8
_MEDIAN_OF = 5  # values of the heart rate


def sn_TDS(
    file: PathLike | None = None,
    montage: Mapping[str, str] | None = None,
    data_dict: Signals | None = None,
    data_dict_sampling_rate: Mapping[str, float] | None = None,
    wl_sfe: float = 2,
    ws_sfe: float = 1,
    wl_xcc: float = 60,
    ws_xcc: float = 30,
    wl_tds: int = 5,
    ws_tds: int = 1,
    mld_tds: float = 2,
    mlf_tds: float = 0.8,
    startrecord: int = 50,
    endrecord: float = 60,
) -> tuple[Array, Pairs]:
    """Verdicts by pair and window, and the pairs of names, from an EDF file or from raw signals.

    `montage` gives each channel its kind: EEG, EOG, EMG, ECG, Resp or Raw. Its default has the
    channels of SIESTA. Unlike Listing 1, this takes the root of each band's power.
    """
    source = "sn_TDS"
    if file is not None:
        if data_dict is not None or data_dict_sampling_rate is not None:
            cause = "data_dict and its rates have no effect beside a file"
            raise InputError(source, cause, "Give either the file or those two")
        data_dict, data_dict_sampling_rate = read_all_EDF_channels(file, startrecord, endrecord)
    elif (startrecord, endrecord) != DEFAULT_RECORDS:
        cause = "startrecord and endrecord have no effect without a file"
        raise InputError(source, cause, "Leave them out, and cut the signals in data_dict")
    if data_dict is None or data_dict_sampling_rate is None:
        remedy = "Give a file, or data_dict with data_dict_sampling_rate"
        raise InputError(source, "it has no signals with sampling rates", remedy)
    montage = _SIESTA if montage is None else montage
    nodes = _nodes(data_dict, montage, data_dict_sampling_rate, wl_sfe, ws_sfe, _by_tdspy, source)
    options = ws_sfe, wl_xcc, ws_xcc, wl_tds, ws_tds, mld_tds, mlf_tds
    return sn_CrossCorrelation_and_TDS(nodes, *options)


def feature_extraction(
    data_dict: Signals,
    montage: Mapping[str, str],
    data_dict_sampling_rate: Mapping[str, float],
    wl_sfe: float = 2,
    ws_sfe: float = 1,
) -> dict[str, Array]:
    """Features by name, as in `sn_TDS`, but with heart and breathing rates as in Listing 1."""
    rates, source = data_dict_sampling_rate, "feature_extraction"
    if ws_sfe != 1 and {"ECG", "Resp", "Raw"} & set(montage.values()):
        text = f"all features have a value every {ws_sfe:g} s"
        warn(source, f"{text}. TDSpy leaves those of ECG, Resp and Raw at one a second")
    return _nodes(data_dict, montage, rates, wl_sfe, ws_sfe, _by_neurokit, source)


def _nodes(
    signals: Signals,
    montage: Mapping[str, str],
    rates: Mapping[str, float],
    window: float,
    step: float,
    unwindowed: Callable[[str, Array, float, float], Array],
    source: str,
) -> dict[str, Array]:
    resolve("tdspy", {"feature_window": window, "feature_step": step}, source)
    nodes = {}
    for label, kind in montage.items():
        where = f"{source}, '{label}'"
        if kind not in _KINDS:
            warn(where, f"it is left out, since '{kind}' is no kind. {suggest(kind, _KINDS)}")
            continue
        if label not in signals or label not in rates:
            known = [str(name) for name in signals if name in rates]
            raise InputError(where, "there is no such channel with a rate", suggest(label, known))
        values, rate = as_series(signals[label], where), rates[label]
        checked_rate(rate, where)
        try:
            if kind == "EEG":
                powers, _ = sn_getEEGBandPower(values, window, step, rate)
                for band, power in zip(BANDS, powers.T, strict=True):
                    nodes[f"{label}_{band}"] = np.sqrt(power)
            elif kind in ("EOG", "EMG"):
                nodes[label] = sn_getVariance(values, rate, window, step)
            else:
                nodes[label] = unwindowed(kind, values, rate, step)
        except InputError as error:
            raise InputError(where, error.cause, error.remedy) from error
    return nodes


def _by_tdspy(kind: str, values: Array, rate: float, step: float) -> Array:
    from scipy.signal import resample

    count = n_values(len(values) / rate, step)
    if kind == "ECG":
        heart_rate = sn_getEventRate(sn_getQRS(values, rate), rate, count)
        return smoothed(heart_rate, _MEDIAN_OF, np.median)
    if kind == "Resp":
        return sn_getBreathingRate(values, rate, out_len=count)[0]
    return np.asarray(resample(values, count))


def _by_neurokit(kind: str, values: Array, rate: float, step: float) -> Array:
    from tdsflow.tdspy import neurokit  # slow to import

    if kind == "ECG":
        values = neurokit.ecg_process(values, rate)[0]["ECG_Rate"].to_numpy()
    elif kind == "Resp":
        if rate != _ASSUMED_BREATHING_HZ:
            text = f"as in TDSpy, breathing at {rate:g} Hz is taken to be at 8 Hz"
            warn("feature_extraction", f"{text}, so its rate is not in breaths a minute")
        values = neurokit.rsp_rate(values, sampling_rate=_ASSUMED_BREATHING_HZ, method="trough")
    slow = neurokit.signal_resample(values, sampling_rate=rate, desired_sampling_rate=1 / step)
    return np.asarray(slow)
