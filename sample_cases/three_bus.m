function mpc = three_bus
% Example 3 of Xu and Baldick (2007), for DC OPF, with prices in $/MWh.
% From the paper: equal reactances, 600 MW on line 2-3, a flat offer at bus 3, and a
% supply slope at bus 1 of 1000 MW per cent/kWh, which is 100 MW per $/MWh.
% Chosen here: offers 20 + 0.01 q, 16 + 0.01 q and 40, the load, and the capacities.

mpc.version = '2';
mpc.baseMVA = 100;

% number, kind, MW load, MVAr load, shunt G, shunt B, area, |V|, angle, kV, zone, upper |V|, lower |V|
mpc.bus = [
	1	2	0	0	0	0	1	1	0	230	1	1.1	0.9;
	2	3	0	0	0	0	1	1	0	230	1	1.1	0.9;
	3	2	2000	0	0	0	1	1	0	230	1	1.1	0.9;
];

% bus, MW, MVAr, upper MVAr, lower MVAr, |V| target, MVA base, in service, upper MW, lower MW, 11 unused
mpc.gen = [
	1	0	0	0	0	1	100	1	3000	0	0	0	0	0	0	0	0	0	0	0	0;
	2	0	0	0	0	1	100	1	3000	0	0	0	0	0	0	0	0	0	0	0	0;
	3	0	0	0	0	1	100	1	3000	0	0	0	0	0	0	0	0	0	0	0	0;
];

% from, to, r, x, charging, three MW ratings (0 = none), tap, shift, in service, angle bounds
mpc.branch = [
	1	2	0	0.1	0	0	0	0	0	0	1	-360	360;
	1	3	0	0.1	0	0	0	0	0	0	1	-360	360;
	2	3	0	0.1	0	600	600	600	0	0	1	-360	360;
];

% polynomial (2), start cost, stop cost, coefficient count, coefficients from the highest power down
mpc.gencost = [
	2	0	0	3	0.005	20	0;
	2	0	0	3	0.005	16	0;
	2	0	0	3	0	40	0;
];

% The names are chosen here. The positions (x, y) serve only the diagram.
mpc.bus_name = {'North'; 'West'; 'East'};
mpc.gen_name = {'North Generator'; 'West Generator'; 'East Generator'};
mpc.bus_xy = [1 1.7; 0 0; 2 0];
