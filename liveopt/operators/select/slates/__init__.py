"""Personalised slates: Yuan and Tang, "The Power of Second Chance: Personalized Submodular Maximization
with Two Candidates" (2024)."""
