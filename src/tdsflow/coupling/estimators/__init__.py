"""The measures of coupling themselves. The package above runs them."""
