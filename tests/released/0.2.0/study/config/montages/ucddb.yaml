# The nodes of the target cohort. Channels are chosen by label, since their order varies.
ECG: ecg
Flow: resp
EMG: {kind: emg, name: Chin}
Lefteye: eog
C3A2: eeg
# Only ucddb011 has leg channels, and a link of one subject says nothing of a cohort. To have it:
# Left leg: {kind: emg, name: Leg, optional: true}
