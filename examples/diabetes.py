"""The lasso path of the diabetes data of Efron, Hastie, Johnstone and Tibshirani (2004)."""

from sklearn.datasets import load_diabetes

import lars

data = load_diabetes(scaled=False)
path = lars.fit(data.data, data.target, feature_names=data.feature_names)
print(path.summary())

path.plot().figure.savefig("diabetes.png", dpi=130)
print(f"\nComputed by the {lars.build_info()['isa']} engine. The plot is in diabetes.png.")
