"""The default control law: sampling model-predictive control."""
