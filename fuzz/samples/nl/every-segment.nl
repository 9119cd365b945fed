g3 1 1 0	# problem every-segment
 3 2 2 1 1	# vars, constraints, objectives, ranges, eqns
 1 1	# nonlinear constraints, objectives
 0 0	# network constraints: nonlinear, linear
 3 3 3	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 0 0 0 0 0	# discrete variables: binary, integer, nonlinear (b,c,o)
 5 4	# nonzeros in Jacobian, gradients
 0 0	# max name lengths: constraints, variables
 1 0 0 0 1	# common exprs: b,c,o,c1,o1
S0 1 priority
2 7
S5 1 scale
1 0.25
V3 1 0
2 0.5
o2
v0
v1
C0
o54
3
o5
v3
s2
o44
v0
l-70000
C1
n0.0
V4 2 3
3 2.0
0 -1.0
o41
v2
O0 1
o35
o22
v0
n1.0
o16
o5
v4
n2.0
o43
v0
O1 0
n0.0
d1
1 -1.5
x2
0 0.5
2 2.0
r
0 -70000.0 -69990.0
4 1.0
b
3
1 4.0
2 -1.0
k2
2
4
J0 3
0 0.0
1 0.0
2 3.0
J1 2
0 1.0
1 1.0
G0 3
0 0.0
1 -2.0
2 0.0
G1 1
0 1.0
