"""Two queues with alternating (1-limited) service: Groenendijk (1990), section 6.2.

`kernel` states the boundary value problem. Two routes solve it: `conformal` and `riemann` on the
unit circle, as the thesis does (the method `theodorsen`), and `nystrom` on the contour itself (the
method `boundary_value`). `solution` continues either beyond the contour, `measures` turns it into
waits and cycle times, and `refinement` chooses nodes and precision. `generating_functions` and
`wait_transform` go on to whole distributions.
"""
