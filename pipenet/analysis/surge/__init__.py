"""Water hammer, by the method of characteristics. docs/theory/water-hammer.md has the method."""
