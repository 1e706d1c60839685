"""The searches of Bautista, Suárez, Mateo and Lusa. Their results for a seed never change."""
