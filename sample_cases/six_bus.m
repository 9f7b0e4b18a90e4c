function mpc = six_bus
% Six-bus example of Orfanogianni and Gross (2007). Buses 1..6 here are their 0..5.
% Inferred: every voltage is 1.0 p.u., every branch has r = 0.3 x, and the reactances,
% loads, costs and generator limits are those of Wood and Wollenberg.
% Units 4..6 produce no real power; they only hold the load-bus voltages, so that an
% AC OPF becomes the paper's real-power-only problem. The two ratings must be
% enforced on real power (MW), not on apparent power.

mpc.version = '2';
mpc.baseMVA = 100;

% number, kind, MW load, MVAr load, shunt G, shunt B, area, |V|, angle, kV, zone, upper |V|, lower |V|
mpc.bus = [
	1	3	0	0	0	0	1	1	0	230	1	1	1;
	2	2	0	0	0	0	1	1	0	230	1	1	1;
	3	2	0	0	0	0	1	1	0	230	1	1	1;
	4	2	70	0	0	0	1	1	0	230	1	1	1;
	5	2	70	0	0	0	1	1	0	230	1	1	1;
	6	2	70	0	0	0	1	1	0	230	1	1	1;
];

% bus, MW, MVAr, upper MVAr, lower MVAr, |V| target, MVA base, in service, upper MW, lower MW, 11 unused
mpc.gen = [
	1	0	0	999	-999	1	100	1	200	50	0	0	0	0	0	0	0	0	0	0	0;
	2	0	0	999	-999	1	100	1	150	37.5	0	0	0	0	0	0	0	0	0	0	0;
	3	0	0	999	-999	1	100	1	180	45	0	0	0	0	0	0	0	0	0	0	0;
	4	0	0	999	-999	1	100	1	0	0	0	0	0	0	0	0	0	0	0	0	0;
	5	0	0	999	-999	1	100	1	0	0	0	0	0	0	0	0	0	0	0	0	0;
	6	0	0	999	-999	1	100	1	0	0	0	0	0	0	0	0	0	0	0	0	0;
];

% from, to, r, x, charging, three MW ratings (0 = none), tap, shift, in service, angle bounds
mpc.branch = [
	1	2	0.06	0.2	0	0	0	0	0	0	1	-360	360;
	1	4	0.06	0.2	0	0	0	0	0	0	1	-360	360;
	1	5	0.09	0.3	0	0	0	0	0	0	1	-360	360;
	2	3	0.075	0.25	0	0	0	0	0	0	1	-360	360;
	2	4	0.03	0.1	0	0	0	0	0	0	1	-360	360;
	2	5	0.09	0.3	0	18	18	18	0	0	1	-360	360;
	2	6	0.06	0.2	0	0	0	0	0	0	1	-360	360;
	3	5	0.078	0.26	0	0	0	0	0	0	1	-360	360;
	3	6	0.03	0.1	0	45	45	45	0	0	1	-360	360;
	4	5	0.12	0.4	0	0	0	0	0	0	1	-360	360;
	5	6	0.09	0.3	0	0	0	0	0	0	1	-360	360;
];

% polynomial (2), start cost, stop cost, coefficient count, coefficients from the highest power down
mpc.gencost = [
	2	0	0	3	0.00533	11.669	213.1;
	2	0	0	3	0.00889	10.333	200;
	2	0	0	3	0.00741	10.833	240;
	2	0	0	3	0	0	0;
	2	0	0	3	0	0	0;
	2	0	0	3	0	0	0;
];

% The names are chosen here. The positions (x, y) serve only the diagram.
mpc.bus_name = {'Ash'; 'Birch'; 'Cedar'; 'Dogwood'; 'Elm'; 'Fir'};
mpc.gen_name = {'Ash Plant'; 'Birch Plant'; 'Cedar Plant'; 'Dogwood Condenser'; 'Elm Condenser'; 'Fir Condenser'};
mpc.bus_xy = [0 1.5; 1.5 3; 4 3; 0.8 0; 3 0; 3 1.9];
