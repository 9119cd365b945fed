NAME          plan
OBJSENSE
    MIN
ROWS
 N  OBJ
 G  wood
COLUMNS
    e1        OBJ       3
    e1        wood      2
    MARKER    'MARKER'                 'INTORG'
    pine_tables OBJ     -1
    pine_tables wood    0.1
    MARKER    'MARKER'                 'INTEND'
    Constant  OBJ       2
RHS
    RHS1      OBJ       7.5
    RHS1      wood      1
RANGES
    RNG1      wood      5
BOUNDS
 LO BND       e1        0
 UP BND       e1        4
 LO BND       pine_tables -2
 UP BND       pine_tables 7
 FX BND       Constant  1
QUADOBJ
    e1        e1        2
    e1        pine_tables 1
ENDATA
