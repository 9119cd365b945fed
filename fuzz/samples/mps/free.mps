* Every section and bound type of free MPS.
NAME plan
OBJSENSE
    MAX
OBJNAME profit
ROWS
 N spare
 N profit
 L wood
 G demand
 E blend
COLUMNS
 m 'MARKER' 'INTORG'
 tables profit 8 wood 9
 tables demand 1 $ a remark
 m 'MARKER' 'INTEND'
 chairs profit 5.5 wood 5
 chairs blend 1 spare 1
 café profit -1.5D+0 blend -2.25
 oven profit -1 demand 1
 shifts profit -0.5 demand 2
 open profit -3 wood -1
RHS
 rhs wood 45 demand 2
 rhs profit -10
RANGES
 rng blend -4
BOUNDS
 LI bnd tables 1
 UI bnd tables 40
 MI bnd chairs
 UP bnd chairs 1e30
 FR bnd café
 LO bnd oven 2
 SC bnd oven 6
 SI bnd shifts 3
 BV bnd open
ENDATA
