function mpc = written_v1
% A MATPOWER case, version 2, written by Nodalis for the DC model: rundcopf.
% It has no reactive load or line charging, and its voltage and reactive limits are only nominal.

mpc.version = '2';

mpc.baseMVA = 50;

%	BUS_I	BUS_TYPE	PD	QD	GS	BS	BUS_AREA	VM	VA	BASE_KV	ZONE	VMAX	VMIN
mpc.bus = [
	8	3	0	0	0	0	1	1	0	0	1	1.1	0.9;
	7	2	20	0	0	0	2	1	0	0	1	1.1	0.9;
	9	2	130.1	0	0	0	1	1	0	0	1	1.1	0.9;
];

%	GEN_BUS	PG	QG	QMAX	QMIN	VG	MBASE	GEN_STATUS	PMAX	PMIN	PC1	PC2	QC1MIN	QC1MAX	QC2MIN	QC2MAX	RAMP_AGC	RAMP_10	RAMP_30	RAMP_Q	APF
mpc.gen = [
	8	0	0	9999	-9999	1	50	1	Inf	-Inf	0	0	0	0	0	0	0	0	0	0	0;
	7	0	0	9999	-9999	1	50	1	100	0	0	0	0	0	0	0	0	0	0	0	0;
	7	0	0	9999	-9999	1	50	1	60	0	0	0	0	0	0	0	0	0	0	0	0;
	9	0	0	0	0	1	50	1	0	0	0	0	0	0	0	0	0	0	0	0	0;
];

%	F_BUS	T_BUS	BR_R	BR_X	BR_B	RATE_A	RATE_B	RATE_C	TAP	SHIFT	BR_STATUS	ANGMIN	ANGMAX
mpc.branch = [
	8	7	0	1e-07	0	0	0	0	0	0	1	-360	360;
	8	9	0	0.1	0	80	0	0	0	0	1	-360	360;
	7	9	0	0.2	0	90	0	0	0	0	1	-360	360;
	7	9	0	0.3	0	1e-09	0	0	0	0	0	-360	360;
];

% MODEL STARTUP SHUTDOWN NCOST, then coefficients (model 2) or points in MW and $/h (model 1)
mpc.gencost = [
	1	0	0	3	0	0	33.3	336.33	66.6	1025.6399999999999;
	2	0	0	3	0	30	0	0	0	0;
	2	0	0	3	0	45	0	0	0	0;
	2	0	0	1	0	0	0	0	0	0;
];

mpc.gen_name = {'Dam'; 'Two lines'; ''; 'Spare'};

mpc.area_name = {'Hill'; ''};

% What the fields above cannot hold. MATPOWER ignores it, and edits above take precedence.
mpc.nodalis.version = 1;
mpc.nodalis.name = 'An odd market';
mpc.nodalis.notes = {'A note,%0Ain two lines.'};
mpc.nodalis.buses.bus.rows = [1; 3];
mpc.nodalis.buses.bus.was = {'8'; '9'};
mpc.nodalis.buses.bus.values = {'North'; 'South'};
mpc.nodalis.buses.reference.rows = 1;
mpc.nodalis.buses.reference.was = 1;
mpc.nodalis.buses.reference.values = 0;
mpc.nodalis.units.name.rows = 2;
mpc.nodalis.units.name.was = {'Two lines'};
mpc.nodalis.units.name.values = {'Two%0Alines'};
mpc.nodalis.units.price.rows = 4;
mpc.nodalis.units.price.was = 0;
mpc.nodalis.units.price.values = NaN;
mpc.nodalis.units.placeholder.rows = 2;
mpc.nodalis.units.placeholder.was = 0;
mpc.nodalis.units.placeholder.values = 1;
mpc.nodalis.unit_steps.unit = [1; 1];
mpc.nodalis.unit_steps.to_mw = [33.3; Inf];
mpc.nodalis.unit_steps.price = [10.1; 20.7];
mpc.nodalis.branches.reactance_pu.rows = 1;
mpc.nodalis.branches.reactance_pu.was = 1e-07;
mpc.nodalis.branches.reactance_pu.values = 0;
mpc.nodalis.branches.rating_mw.rows = 4;
mpc.nodalis.branches.rating_mw.was = 1e-09;
mpc.nodalis.branches.rating_mw.values = 0;
mpc.nodalis.contingencies.name = {'Storm'; 'Storm'};
mpc.nodalis.contingencies.branch = [2; 4];

% Checksums by which Nodalis finds each row again. Leave them as they are.
mpc.nodalis.marks.buses = [
	1362513317	271957468	0;
	531540569	1539983287	0;
	767645537	743717051	0;
];
mpc.nodalis.marks.units = [
	1362513317	1113971949	3564185088;
	531540569	1730040498	3768646832;
	531540569	4250634763	707414738;
	767645537	3059162301	1434567446;
];
mpc.nodalis.marks.branches = [
	2682256978	3175680447	0;
	2112153647	2294475408	0;
	1281180899	1482191357	0;
	1281180899	3078181698	0;
];
