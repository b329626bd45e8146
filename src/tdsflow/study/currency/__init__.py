"""Whether a result still follows from the inputs, the settings and the code as they are now."""
