* A workshop makes tables and chairs. The most profit is 2500, from 10 tables and 40 chairs.
NAME          WORKSHOP
OBJSENSE
    MAX
ROWS
 N  PROFIT
 L  WOOD
 L  LABOUR
 G  SETS
COLUMNS
    TABLES    PROFIT            90.0   WOOD               4.0
    TABLES    LABOUR             2.0   SETS              -2.0
    CHAIRS    PROFIT            45.0   WOOD               1.0
    CHAIRS    LABOUR             1.5   SETS               1.0
RHS
    RHS       PROFIT           200.0   WOOD              80.0
    RHS       LABOUR            80.0
RANGES
    RANGE     SETS              30.0
BOUNDS
 UP BOUND     TABLES            15.0
ENDATA
