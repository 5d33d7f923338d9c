"""The railway as arrays, its operating rules, the policy and the verifier."""
