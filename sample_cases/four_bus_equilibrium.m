function mpc = four_bus_equilibrium
% Example 2 of Xu and Baldick (2007) with EQUILIBRIUM OFFERS, for DC OPF.
% Offers: 10 + 8.406887 q at bus 1, 10 + 1.337320 q at bus 2 (the exact fixed point).
% Units 3 and 4 are the demands 375 - 1.92 p at bus 3 and 225 - 1.54 p at bus 4.
% The slope 1.54 (the text has 1.94) and the topology are inferred from Table I.
% Only the equality of the reactances matters. The 0..1000 MW ranges are chosen here.

mpc.version = '2';
mpc.baseMVA = 100;

% number, kind, MW load, MVAr load, shunt G, shunt B, area, |V|, angle, kV, zone, upper |V|, lower |V|
mpc.bus = [
	1	3	0	0	0	0	1	1	0	230	1	1.1	0.9;
	2	2	0	0	0	0	1	1	0	230	1	1.1	0.9;
	3	2	0	0	0	0	1	1	0	230	1	1.1	0.9;
	4	2	0	0	0	0	1	1	0	230	1	1.1	0.9;
];

% bus, MW, MVAr, upper MVAr, lower MVAr, |V| target, MVA base, in service, upper MW, lower MW, 11 unused
mpc.gen = [
	1	0	0	0	0	1	100	1	1000	0	0	0	0	0	0	0	0	0	0	0	0;
	2	0	0	0	0	1	100	1	1000	0	0	0	0	0	0	0	0	0	0	0	0;
	3	0	0	0	0	1	100	1	0	-375	0	0	0	0	0	0	0	0	0	0	0;
	4	0	0	0	0	1	100	1	0	-225	0	0	0	0	0	0	0	0	0	0	0;
];

% from, to, r, x, charging, three MW ratings (0 = none), tap, shift, in service, angle bounds
mpc.branch = [
	1	2	0	0.1	0	400	400	400	0	0	1	-360	360;
	1	3	0	0.1	0	30	30	30	0	0	1	-360	360;
	2	3	0	0.1	0	400	400	400	0	0	1	-360	360;
	2	4	0	0.1	0	400	400	400	0	0	1	-360	360;
	3	4	0	0.1	0	400	400	400	0	0	1	-360	360;
];

% polynomial (2), start cost, stop cost, coefficient count, coefficients from the highest power down
mpc.gencost = [
	2	0	0	3	4.203443405911501	10	0;
	2	0	0	3	0.6686601531107281	10	0;
	2	0	0	3	0.2604166666666667	195.3125	0;
	2	0	0	3	0.3246753246753247	146.1038961038961	0;
];

% The names are chosen here. The positions (x, y) serve only the diagram.
mpc.bus_name = {'West'; 'North'; 'South'; 'East'};
mpc.gen_name = {'West Generator'; 'North Generator'; 'South Demand'; 'East Demand'};
mpc.bus_xy = [0 1; 1.5 2; 1.5 0; 3 1];
