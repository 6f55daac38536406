g3 1 1 0	# problem transport-isoelastic
 11 11 0 0 0	# variables, constraints, objectives, ranges, equations
 3 0 8 3 0 0	# nonlinear constraints, objectives; complementarities: linear, nonlinear
 0 0	# network constraints
 3 0 0	# nonlinear variables
 0 0 0 1	# network variables, functions, arithmetic, flags
 0 0 0 0 0	# discrete variables
 27 0	# nonzeros in the Jacobian, in gradients
 26 24	# longest names
 0 0 0 0 0	# defined variables
C0	# demand[new-york]
o3
n-325
o5
v0
n0.5
C1	# demand[chicago]
o3
n-300
o5
v1
n0.5
C2	# demand[topeka]
o3
n-275
o5
v2
n0.5
C3	# supply[seattle]
n325
C4	# supply[san-diego]
n575
C5	# profit[seattle,new-york]
n0.225
C6	# profit[seattle,chicago]
n0.153
C7	# profit[seattle,topeka]
n0.162
C8	# profit[san-diego,new-york]
n0.225
C9	# profit[san-diego,chicago]
n0.162
C10	# profit[san-diego,topeka]
n0.126
x3
0 1
1 1
2 1
r
5 1 1
5 1 2
5 1 3
5 1 4
5 1 5
5 1 6
5 1 7
5 1 8
5 1 9
5 1 10
5 1 11
b
2 0
2 0
2 0
2 0
2 0
2 0
2 0
2 0
2 0
2 0
2 0
k10
3
6
9
12
15
17
19
21
23
25
J0 3
0 0
5 1
8 1
J1 3
1 0
6 1
9 1
J2 3
2 0
7 1
10 1
J3 3
5 -1
6 -1
7 -1
J4 3
8 -1
9 -1
10 -1
J5 2
0 -1
3 1
J6 2
1 -1
3 1
J7 2
2 -1
3 1
J8 2
0 -1
4 1
J9 2
1 -1
4 1
J10 2
2 -1
4 1
