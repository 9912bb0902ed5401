"""scikit-learn, XGBoost and LightGBM models."""
