"""Typed formulas: text is parsed into a tree, and the tree becomes a CasADi graph or MathML."""
