g3 1 1 0	# problem mathiesen
 4 4 0 0 0	# variables, constraints, objectives, ranges, equations
 2 0 2 2 0 0	# nonlinear constraints, objectives; complementarities: linear, nonlinear
 0 0	# network constraints
 4 0 0	# nonlinear variables
 0 0 0 1	# network variables, functions, arithmetic, flags
 0 0 0 0 0	# discrete variables
 11 0	# nonzeros in the Jacobian, in gradients
 4 4	# longest names
 0 0 0 0 0	# defined variables
C0	# f[2]
o16
o3
o0
o2
n4.5
v2
o2
n2.7
v3
o0
v1
n1
C1	# f[3]
o1
n5
o3
o0
o2
n0.5
v2
o2
n0.3
v3
o0
v2
n1
C2	# f[1]
n0
C3	# f[4]
n3
x2
0 1
1 1
r
5 1 2
5 1 3
5 1 1
5 1 4
b
2 0
2 0
2 0
2 0
k3
3
5
8
J0 4
0 1
1 0
2 0
3 0
J1 3
0 -1
2 0
3 0
J2 3
1 -1
2 1
3 1
J3 1
0 -1
