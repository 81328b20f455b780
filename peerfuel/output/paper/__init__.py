"""The tables and figures of Dutta and Tsiotras (AAS 05-474), made with our own code."""
