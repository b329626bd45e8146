"""What figures are made of: colours, layout, words, and saving."""
