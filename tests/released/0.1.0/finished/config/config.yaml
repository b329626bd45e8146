significance: {surrogates: 39}
