* A market with a price ceiling that binds: the price stops at 3, where 4 is wanted and 2 is made.

Variables  price, output, cost;

Positive Variables price, output;

Equations  clearing, profit, technology;

clearing..    output =G= 12/price;

profit..      cost - price =G= 0;

technology..  cost =E= 1 + 0.5*sqr(output);

price.up = 3;
price.l = 1;

Model market / clearing.price, profit.output, technology /;

Solve market using MCP;
