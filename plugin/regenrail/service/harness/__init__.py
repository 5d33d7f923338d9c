"""The integration harness: the same scenarios through clients in any language."""
