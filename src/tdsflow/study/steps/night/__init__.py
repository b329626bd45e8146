"""One recording's stages, once, for both `tdsflow run` and the rules."""
