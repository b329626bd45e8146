# The nine nodes of the paper's Listing 1: HR, Resp, Chin, Eye and five bands.
ECG: ecg
Flow: resp
EMG: {kind: emg, name: Chin}
Lefteye: eog
C3A2: eeg
