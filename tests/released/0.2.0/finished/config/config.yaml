significance: {surrogates: 39}
descriptors: {measures: [power]}
network: {states: [2]}
