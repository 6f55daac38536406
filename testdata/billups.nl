g3 1 1 0	# problem billups
 1 1 0 0 0	# variables, constraints, objectives, ranges, equations
 1 0 0 1 0 0	# nonlinear constraints, objectives; complementarities: linear, nonlinear
 0 0	# network constraints
 1 0 0	# nonlinear variables
 0 0 0 1	# network variables, functions, arithmetic, flags
 0 0 0 0 0	# discrete variables
 1 0	# nonzeros in the Jacobian, in gradients
 1 1	# longest names
 0 0 0 0 0	# defined variables
C0	# f
o0
o5
o0
v0
n-1
n2
n-1.01
r
5 1 1
b
2 0
k0
J0 1
0 0
