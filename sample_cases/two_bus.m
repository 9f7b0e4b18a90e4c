function mpc = two_bus
% Example 1 of Xu and Baldick (2007), for DC OPF. The paper's text has no data, so
% all numbers are chosen here. Offers: 10 + 0.05 q at bus 1, 20 + 0.1 q at bus 2.
% Units 3 and 4 are the demands 200 - 5 p at bus 1 and 620 - 8 p at bus 2.

mpc.version = '2';
mpc.baseMVA = 100;

% number, kind, MW load, MVAr load, shunt G, shunt B, area, |V|, angle, kV, zone, upper |V|, lower |V|
mpc.bus = [
	1	2	0	0	0	0	1	1	0	230	1	1.1	0.9;
	2	3	0	0	0	0	1	1	0	230	1	1.1	0.9;
];

% bus, MW, MVAr, upper MVAr, lower MVAr, |V| target, MVA base, in service, upper MW, lower MW, 11 unused
mpc.gen = [
	1	0	0	0	0	1	100	1	1000	0	0	0	0	0	0	0	0	0	0	0	0;
	2	0	0	0	0	1	100	1	1000	0	0	0	0	0	0	0	0	0	0	0	0;
	1	0	0	0	0	1	100	1	0	-200	0	0	0	0	0	0	0	0	0	0	0;
	2	0	0	0	0	1	100	1	0	-620	0	0	0	0	0	0	0	0	0	0	0;
];

% from, to, r, x, charging, three MW ratings (0 = none), tap, shift, in service, angle bounds
mpc.branch = [
	1	2	0	0.1	0	100	100	100	0	0	1	-360	360;
];

% polynomial (2), start cost, stop cost, coefficient count, coefficients from the highest power down
mpc.gencost = [
	2	0	0	3	0.025	10	0;
	2	0	0	3	0.05	20	0;
	2	0	0	3	0.1	40	0;
	2	0	0	3	0.0625	77.5	0;
];

% The names are chosen here. The positions (x, y) serve only the diagram.
mpc.bus_name = {'West'; 'East'};
mpc.gen_name = {'West Generator'; 'East Generator'; 'West Demand'; 'East Demand'};
mpc.bus_xy = [0 0; 2 0];
