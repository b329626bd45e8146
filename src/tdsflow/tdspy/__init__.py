"""The functions of TDSpy 1.0.1, with its names, arguments, shapes and sign of delay.

A script written for TDSpy imports them from here. `docs/from-tdspy.md` lists the departures.
"""

from tdsflow.tdspy.sn_breathing import sn_getBreathingRate
from tdsflow.tdspy.sn_delays import (
    sn_CrossCorrelation_and_TDS,
    sn_getCrossCorrelation,
    sn_getStability,
    sn_TDS_no_feature_extraction,
)
from tdsflow.tdspy.sn_features import sn_getEEGBandPower, sn_getEventRate, sn_getQRS, sn_getVariance
from tdsflow.tdspy.sn_montage import feature_extraction, sn_TDS
from tdsflow.tdspy.sn_plots import plot_graph, plot_TDS
from tdsflow.tdspy.sn_readers import (
    read_all_CSV_channels,
    read_all_EDF_channels,
    read_single_EDF_channel,
    read_stages,
)

__all__ = [
    "feature_extraction",
    "plot_TDS",
    "plot_graph",
    "read_all_CSV_channels",
    "read_all_EDF_channels",
    "read_single_EDF_channel",
    "read_stages",
    "sn_CrossCorrelation_and_TDS",
    "sn_TDS",
    "sn_TDS_no_feature_extraction",
    "sn_getBreathingRate",
    "sn_getCrossCorrelation",
    "sn_getEEGBandPower",
    "sn_getEventRate",
    "sn_getQRS",
    "sn_getStability",
    "sn_getVariance",
]
