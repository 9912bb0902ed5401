"""Hover over an underline to see why it leaks, then choose Quick Fix. Telltale never runs this code."""

import pandas as pd
from sklearn.ensemble import RandomForestClassifier

patients = pd.read_csv("train.csv")
model = RandomForestClassifier(n_estimators=200, min_samples_leaf=1, bootstrap=False)
model.fit(patients.drop(columns="diagnosis"), patients["diagnosis"])
