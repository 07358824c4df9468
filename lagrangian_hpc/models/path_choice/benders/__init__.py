"""The default method: logic-based Benders decomposition, strengthened."""
