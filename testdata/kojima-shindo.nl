g3 1 1 0	# problem kojima-shindo
 4 4 0 0 0	# variables, constraints, objectives, ranges, equations
 4 0 0 4 0 0	# nonlinear constraints, objectives; complementarities: linear, nonlinear
 0 0	# network constraints
 2 0 0	# nonlinear variables
 0 0 0 1	# network variables, functions, arithmetic, flags
 0 0 0 0 0	# discrete variables
 16 0	# nonzeros in the Jacobian, in gradients
 4 4	# longest names
 0 0 0 0 0	# defined variables
C0	# f[1]
o54
4
o2
n3
o5
v0
n2
o2
n2
o2
v0
v1
o2
n2
o5
v1
n2
n-6
C1	# f[2]
o54
3
o2
n2
o5
v0
n2
o2
n1
o5
v1
n2
n-2
C2	# f[3]
o54
4
o2
n3
o5
v0
n2
o2
n1
o2
v0
v1
o2
n2
o5
v1
n2
n-9
C3	# f[4]
o54
3
o2
n1
o5
v0
n2
o2
n3
o5
v1
n2
n-3
r
5 1 1
5 1 2
5 1 3
5 1 4
b
2 0
2 0
2 0
2 0
k3
4
8
12
J0 4
0 0
1 0
2 1
3 3
J1 4
0 1
1 0
2 10
3 2
J2 4
0 0
1 0
2 2
3 9
J3 4
0 0
1 0
2 2
3 3
