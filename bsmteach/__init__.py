"""Helpers for a course on the Black-Scholes model: one module per idea.

Every pricing method takes ``(S, K, T, r, sigma, *, q=0.0, kind="call")``. Rates and sigma are
decimals per year, and T is in years. A call returns the right number or raises ValueError.

Read each module after its lesson, in this order. Start with `formula` if you read only one.

==============  ==========  ==========================================================
Module          Lessons     Idea
==============  ==========  ==========================================================
`paths`         01, 02      The Wiener process, and the stock price that it drives
`ito`           03, 04      Itô's lemma on sympy formulas
`hedging`       04, 15      Selling an option and hedging it
`heat`          06          From the Black-Scholes equation to the heat equation
`formula`       06, 07      The formula and its Greeks
`fd`            08-10, 18   Finite differences: open `fd/_schemes.py` first
`tree`          10          Binomial trees and early exercise
`montecarlo`    11          A price as a mean over random paths
`fem`           12          Finite elements
`transforms`    13, 14, 20  Fourier's and Laplace's transforms
`implied`       14          The volatility that a price implies
`market`        14, 15      Real prices and quotes
`american`      21          The exercise boundary as a fixed point
==============  ==========  ==========================================================

The lessons also use `checks`, which has sympy confirm a derivation, `labs`, which draws their
pictures, and `exercises`, which checks your answers and so gives them away.

The rest is machinery, and no lesson needs you to read it: `_inputs` checks arguments,
`market/_readers` reads files, and `cli` and `_app` are the `bsmteach` command. Where a module is a
folder, its `__init__.py` holds the public calls, and the files beside it hold their parts.
"""
