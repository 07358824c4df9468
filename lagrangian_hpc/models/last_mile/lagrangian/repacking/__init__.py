"""The search that moves whole households among banks, at their exact cost."""
