"""Objectives and their derivatives: the catalogue, formulas, data tables and fits."""
