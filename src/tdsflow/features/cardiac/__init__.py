"""Which beats can be trusted, and the shapes of ECG and pulse waves."""
