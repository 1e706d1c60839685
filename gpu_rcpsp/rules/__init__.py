"""Priority rules: the paper's 100, users' own, and the features that they are made of."""
