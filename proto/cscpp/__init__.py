"""The CSCPP bridge's schemas."""
