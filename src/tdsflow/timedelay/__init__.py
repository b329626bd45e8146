"""Time Delay Stability: delays, their stability, and link strength."""
