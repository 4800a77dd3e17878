"""The Bayes test for gross errors of Tamhane, Iordache and Mah (1988), once and over time."""
