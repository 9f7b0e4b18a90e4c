function mpc = demo
% A fictional regional market at a busy hour. Every place, firm and number is invented.
%
% Wind and water make power cheap in the Highlands, in the west, but the Highland Export interface
% caps what can leave. The Vale has nuclear and coal plant, and the Coast has gas. The city of
% Averne, in the east, is a load pocket: its 138 kV network cannot bring in all that it needs, and
% Averne Power owns most of the plant inside.
%
% The base load can be served after the loss of any one branch, within the emergency ratings.

mpc.version = '2';
mpc.baseMVA = 100;

%% Buses

% number, kind, MW load, MVAr load, shunt G, shunt B, area, |V|, angle, kV, zone, upper |V|, lower |V|
mpc.bus = [
    % Highlands
    101  2    0  0  0  0  1  1  0  345  1  1.1  0.9;  % Skarrow
    102  2    0  0  0  0  1  1  0  345  1  1.1  0.9;  % Brackwyn
    103  2    0  0  0  0  1  1  0  345  1  1.1  0.9;  % Corvane
    104  2    0  0  0  0  1  1  0  345  1  1.1  0.9;  % Tarnock
    105  2    0  0  0  0  1  1  0  345  1  1.1  0.9;  % Ulmere
    106  1   30  0  0  0  1  1  0  138  1  1.1  0.9;  % Ravock
    107  1   35  0  0  0  1  1  0  138  1  1.1  0.9;  % Highmere
    108  1   40  0  0  0  1  1  0  138  1  1.1  0.9;  % Fellin
    109  2   25  0  0  0  1  1  0  138  1  1.1  0.9;  % Eskel
    110  1   35  0  0  0  1  1  0  138  1  1.1  0.9;  % Lynmoor
    111  2   50  0  0  0  1  1  0  138  1  1.1  0.9;  % Hethry
    112  1   55  0  0  0  1  1  0  138  1  1.1  0.9;  % Cairnby
    113  1   65  0  0  0  1  1  0  138  1  1.1  0.9;  % Wendry
    114  1   70  0  0  0  1  1  0  138  1  1.1  0.9;  % Birkel
    % Vale
    201  1    0  0  0  0  2  1  0  345  1  1.1  0.9;  % Harnby
    202  2    0  0  0  0  2  1  0  345  1  1.1  0.9;  % Yarlow
    203  2    0  0  0  0  2  1  0  345  1  1.1  0.9;  % Thessel
    204  3    0  0  0  0  2  1  0  345  1  1.1  0.9;  % Oxmead
    205  2  145  0  0  0  2  1  0  345  1  1.1  0.9;  % Dunmarl
    206  1    0  0  0  0  2  1  0  345  1  1.1  0.9;  % Norgate
    207  1    0  0  0  0  2  1  0  345  1  1.1  0.9;  % Wesgate
    208  1  100  0  0  0  2  1  0  138  1  1.1  0.9;  % Milloway
    209  1   70  0  0  0  2  1  0  138  1  1.1  0.9;  % Larkmoor
    210  1   85  0  0  0  2  1  0  138  1  1.1  0.9;  % Ashwen
    211  2  130  0  0  0  2  1  0  138  1  1.1  0.9;  % Orrim
    212  1  115  0  0  0  2  1  0  138  1  1.1  0.9;  % Tilbry
    213  1  110  0  0  0  2  1  0  138  1  1.1  0.9;  % Quenlow
    214  2  125  0  0  0  2  1  0  138  1  1.1  0.9;  % Fennet
    215  1   95  0  0  0  2  1  0  138  1  1.1  0.9;  % Barlock
    % Coast
    301  2    0  0  0  0  3  1  0  345  1  1.1  0.9;  % Saltrey
    302  1    0  0  0  0  3  1  0  345  1  1.1  0.9;  % Gullan
    303  2  180  0  0  0  3  1  0  345  1  1.1  0.9;  % Marrick
    304  2    0  0  0  0  3  1  0  345  1  1.1  0.9;  % Penwyth
    305  1    0  0  0  0  3  1  0  345  1  1.1  0.9;  % Sudgate
    306  1   70  0  0  0  3  1  0  138  1  1.1  0.9;  % Sedgel
    307  1   95  0  0  0  3  1  0  138  1  1.1  0.9;  % Dunlow
    308  2  110  0  0  0  3  1  0  138  1  1.1  0.9;  % Merrow
    309  1   90  0  0  0  3  1  0  138  1  1.1  0.9;  % Cobbrey
    310  2  115  0  0  0  3  1  0  138  1  1.1  0.9;  % Wrackby
    311  1  130  0  0  0  3  1  0  138  1  1.1  0.9;  % Selkey
    312  2  100  0  0  0  3  1  0  138  1  1.1  0.9;  % Lantry
    313  1   85  0  0  0  3  1  0  138  1  1.1  0.9;  % Ternby
    % Averne
    401  1  120  0  0  0  4  1  0  138  1  1.1  0.9;  % Belcrest
    402  2  150  0  0  0  4  1  0  138  1  1.1  0.9;  % Kiln Row
    403  2  110  0  0  0  4  1  0  138  1  1.1  0.9;  % Northquay
    404  1  210  0  0  0  4  1  0  138  1  1.1  0.9;  % Old Averne
    405  1  120  0  0  0  4  1  0  138  1  1.1  0.9;  % Lamplight
    406  1  170  0  0  0  4  1  0  138  1  1.1  0.9;  % Minster
    407  2  220  0  0  0  4  1  0  138  1  1.1  0.9;  % Exchange
    408  2  140  0  0  0  4  1  0  138  1  1.1  0.9;  % Dockside
    409  2  130  0  0  0  4  1  0  138  1  1.1  0.9;  % Tanyard
    410  2  160  0  0  0  4  1  0  138  1  1.1  0.9;  % Foundry
];

mpc.area_name = {'Highlands'; 'Vale'; 'Coast'; 'Averne'};

mpc.bus_name = {
    'Skarrow'; 'Brackwyn'; 'Corvane'; 'Tarnock'; 'Ulmere'; 'Ravock'; 'Highmere'; 'Fellin'; 'Eskel';
    'Lynmoor'; 'Hethry'; 'Cairnby'; 'Wendry'; 'Birkel';
    'Harnby'; 'Yarlow'; 'Thessel'; 'Oxmead'; 'Dunmarl'; 'Norgate'; 'Wesgate'; 'Milloway'; 'Larkmoor';
    'Ashwen'; 'Orrim'; 'Tilbry'; 'Quenlow'; 'Fennet'; 'Barlock';
    'Saltrey'; 'Gullan'; 'Marrick'; 'Penwyth'; 'Sudgate'; 'Sedgel'; 'Dunlow'; 'Merrow'; 'Cobbrey';
    'Wrackby'; 'Selkey'; 'Lantry'; 'Ternby';
    'Belcrest'; 'Kiln Row'; 'Northquay'; 'Old Averne'; 'Lamplight'; 'Minster'; 'Exchange'; 'Dockside';
    'Tanyard'; 'Foundry';
};

% West to east, and south to north. The map is not to scale: the city is drawn large.
mpc.bus_xy = [
    % Highlands
     30   89;  % Skarrow
     64   99;  % Brackwyn
     52   75;  % Corvane
     22   57;  % Tarnock
     48   37;  % Ulmere
     26  106;  % Ravock
     47  112;  % Highmere
     10   86;  % Fellin
      0   70;  % Eskel
      2   49;  % Lynmoor
     18   37;  % Hethry
     21   20;  % Cairnby
     42   18;  % Wendry
     51   57;  % Birkel
    % Vale
     88   81;  % Harnby
    120  101;  % Yarlow
    120   63;  % Thessel
     84   47;  % Oxmead
    114   35;  % Dunmarl
    146   93;  % Norgate
    148   68;  % Wesgate
     69   63;  % Milloway
     80  114;  % Larkmoor
    104  115;  % Ashwen
     99   60;  % Orrim
    105   48;  % Tilbry
    111   83;  % Quenlow
    131   81;  % Fennet
    136   50;  % Barlock
    % Coast
     78   20;  % Saltrey
    138   18;  % Gullan
    154   39;  % Marrick
    182   22;  % Penwyth
    182   40;  % Sudgate
     58    5;  % Sedgel
     86    2;  % Dunlow
    107    0;  % Merrow
    127    0;  % Cobbrey
    154    2;  % Wrackby
    176    3;  % Selkey
    202   11;  % Lantry
    210   29;  % Ternby
    % Averne
    172  102;  % Belcrest
    168   86;  % Kiln Row
    191  117;  % Northquay
    188   91;  % Old Averne
    212   98;  % Lamplight
    167   69;  % Minster
    191   74;  % Exchange
    215   77;  % Dockside
    183   58;  % Tanyard
    208   56;  % Foundry
];

%% Units

% bus, MW, MVAr, upper MVAr, lower MVAr, |V| target, MVA base, in service, upper MW, lower MW, 11 unused
mpc.gen = [
    % Highlands
    101  0  0  0  0  1  100  1  420     0  0 0 0 0 0 0 0 0 0 0 0;  % Skarrow Wind
    102  0  0  0  0  1  100  1  360     0  0 0 0 0 0 0 0 0 0 0 0;  % Brackwyn Wind
    109  0  0  0  0  1  100  1   90     0  0 0 0 0 0 0 0 0 0 0 0;  % Eskel Wind
    104  0  0  0  0  1  100  1  600     0  0 0 0 0 0 0 0 0 0 0 0;  % Tarnock Dam
    103  0  0  0  0  1  100  1  300     0  0 0 0 0 0 0 0 0 0 0 0;  % Corvane Falls
    111  0  0  0  0  1  100  1   80     0  0 0 0 0 0 0 0 0 0 0 0;  % Hethry Weir
    105  0  0  0  0  1  100  1  260     0  0 0 0 0 0 0 0 0 0 0 0;  % Ulmere Dam
    % Vale
    204  0  0  0  0  1  100  1  650   450  0 0 0 0 0 0 0 0 0 0 0;  % Oxmead Nuclear
    205  0  0  0  0  1  100  1  330    90  0 0 0 0 0 0 0 0 0 0 0;  % Dunmarl Coal 1
    205  0  0  0  0  1  100  1  300     0  0 0 0 0 0 0 0 0 0 0 0;  % Dunmarl Coal 2
    202  0  0  0  0  1  100  1  420     0  0 0 0 0 0 0 0 0 0 0 0;  % Yarlow Gas
    211  0  0  0  0  1  100  1  130     0  0 0 0 0 0 0 0 0 0 0 0;  % Orrim Solar
    214  0  0  0  0  1  100  1   70     0  0 0 0 0 0 0 0 0 0 0 0;  % Fennet Biomass
    203  0  0  0  0  1  100  1  160     0  0 0 0 0 0 0 0 0 0 0 0;  % Thessel Peaker
    % Coast
    308  0  0  0  0  1  100  1  150     0  0 0 0 0 0 0 0 0 0 0 0;  % Merrow Solar
    312  0  0  0  0  1  100  1  140     0  0 0 0 0 0 0 0 0 0 0 0;  % Lantry Offshore
    301  0  0  0  0  1  100  1  380     0  0 0 0 0 0 0 0 0 0 0 0;  % Saltrey Gas
    304  0  0  0  0  1  100  1  400     0  0 0 0 0 0 0 0 0 0 0 0;  % Penwyth Gas 1
    304  0  0  0  0  1  100  1  240     0  0 0 0 0 0 0 0 0 0 0 0;  % Penwyth Gas 2
    310  0  0  0  0  1  100  1  120     0  0 0 0 0 0 0 0 0 0 0 0;  % Wrackby Peaker
    % Averne
    408  0  0  0  0  1  100  1  340    60  0 0 0 0 0 0 0 0 0 0 0;  % Dockside 1
    408  0  0  0  0  1  100  1  260     0  0 0 0 0 0 0 0 0 0 0 0;  % Dockside 2
    407  0  0  0  0  1  100  1  160     0  0 0 0 0 0 0 0 0 0 0 0;  % Exchange Peaker
    403  0  0  0  0  1  100  1  120     0  0 0 0 0 0 0 0 0 0 0 0;  % Northquay Oil
    402  0  0  0  0  1  100  1   90     0  0 0 0 0 0 0 0 0 0 0 0;  % Kiln Row Cogen
    409  0  0  0  0  1  100  1   45    20  0 0 0 0 0 0 0 0 0 0 0;  % Tanyard Waste
    % Demand bids
    303  0  0  0  0  1  100  1    0  -140  0 0 0 0 0 0 0 0 0 0 0;  % Marrick Smelter
    410  0  0  0  0  1  100  1    0   -80  0 0 0 0 0 0 0 0 0 0 0;  % Foundry Mill
];

% Flat or sloped: 2, start cost, stop cost, coefficient count, coefficients from the highest power down
% Stepped:        1, start cost, stop cost, point count, then MW and $/h at each point
% A constant term is the no-load cost of each hour on.
mpc.gencost = [
    % Highlands
    2  0  0  2       0    0    0     0    0      0    0      0;  % Skarrow Wind: flat, $0
    2  0  0  2     0.5    0    0     0    0      0    0      0;  % Brackwyn Wind: flat, $0.5
    2  0  0  2       1    0    0     0    0      0    0      0;  % Eskel Wind: flat, $1
    2  0  0  3  0.0125    8    0     0    0      0    0      0;  % Tarnock Dam: sloped, $8 to $23
    2  0  0  3   0.025   12    0     0    0      0    0      0;  % Corvane Falls: sloped, $12 to $27
    2  0  0  2       4    0    0     0    0      0    0      0;  % Hethry Weir: flat, $4
    1  0  0  4       0    0  120  1320  200   3240  260   5520;  % Ulmere Dam: steps, $11, $24, $38
    % Vale
    2  0  0  2       7    0    0     0    0      0    0      0;  % Oxmead Nuclear: flat, $7
    1  0  0  4       0    0  180  4320  270   6930  330   9090;  % Dunmarl Coal 1: steps, $24, $29, $36
    1  0  0  4       0    0  140  4340  230   7850  300  11140;  % Dunmarl Coal 2: steps, $31, $39, $47
    2  0  0  3  0.0175   27  420     0    0      0    0      0;  % Yarlow Gas: sloped, $27 to $41.7
    2  0  0  2     0.2    0    0     0    0      0    0      0;  % Orrim Solar: flat, $0.2
    1  0  0  3       0    0   40  1080   70   2640    0      0;  % Fennet Biomass: steps, $27, $52
    2  0  0  3   0.075   58    0     0    0      0    0      0;  % Thessel Peaker: sloped, $58 to $82
    % Coast
    2  0  0  2     0.3    0    0     0    0      0    0      0;  % Merrow Solar: flat, $0.3
    2  0  0  2     0.8    0    0     0    0      0    0      0;  % Lantry Offshore: flat, $0.8
    2  0  0  3    0.02   28  380     0    0      0    0      0;  % Saltrey Gas: sloped, $28 to $43.2
    2  0  0  3    0.02   37  400     0    0      0    0      0;  % Penwyth Gas 1: sloped, $37 to $53
    1  0  0  3       0    0  140  6860  240  12560    0      0;  % Penwyth Gas 2: steps, $49, $57
    2  0  0  2      78    0    0     0    0      0    0      0;  % Wrackby Peaker: flat, $78
    % Averne
    2  0  0  3   0.035   48  350     0    0      0    0      0;  % Dockside 1: sloped, $48 to $71.8
    2  0  0  3    0.06   68    0     0    0      0    0      0;  % Dockside 2: sloped, $68 to $99.2
    1  0  0  3       0    0   90  7560  160  14420    0      0;  % Exchange Peaker: steps, $84, $98
    2  0  0  2     145    0    0     0    0      0    0      0;  % Northquay Oil: flat, $145
    2  0  0  3    0.25   48    0     0    0      0    0      0;  % Kiln Row Cogen: sloped, $48 to $93
    2  0  0  2      15    0    0     0    0      0    0      0;  % Tanyard Waste: flat, $15
    % Demand bids
    2  0  0  3    0.15   85    0     0    0      0    0      0;  % Marrick Smelter: sloped, $85 to $43
    2  0  0  3     0.6  130    0     0    0      0    0      0;  % Foundry Mill: sloped, $130 to $34
];

mpc.gen_name = {
    'Skarrow Wind'; 'Brackwyn Wind'; 'Eskel Wind'; 'Tarnock Dam'; 'Corvane Falls'; 'Hethry Weir';
    'Ulmere Dam';
    'Oxmead Nuclear'; 'Dunmarl Coal 1'; 'Dunmarl Coal 2'; 'Yarlow Gas'; 'Orrim Solar'; 'Fennet Biomass';
    'Thessel Peaker';
    'Merrow Solar'; 'Lantry Offshore'; 'Saltrey Gas'; 'Penwyth Gas 1'; 'Penwyth Gas 2';
    'Wrackby Peaker';
    'Dockside 1'; 'Dockside 2'; 'Exchange Peaker'; 'Northquay Oil'; 'Kiln Row Cogen'; 'Tanyard Waste';
    'Marrick Smelter'; 'Foundry Mill';
};

mpc.gen_owner = {
    'Galeworks'; 'Galeworks'; 'Commonlight'; 'Fellwater'; 'Fellwater'; 'Fellwater'; 'Vale Energy';
    'Vale Energy'; 'Vale Energy'; 'Vale Energy'; 'Tidemark'; 'Galeworks'; 'Commonlight'; 'Vale Energy';
    'Commonlight'; 'Galeworks'; 'Tidemark'; 'Tidemark'; 'Tidemark'; 'Fellwater';
    'Averne Power'; 'Averne Power'; 'Averne Power'; 'Averne Power'; 'Commonlight'; 'Commonlight';
    ''; '';
};

mpc.genfuel = {
    'wind'; 'wind'; 'wind'; 'hydro'; 'hydro'; 'hydro'; 'hydro';
    'nuclear'; 'coal'; 'coal'; 'gas'; 'solar'; 'biomass'; 'gas';
    'solar'; 'wind'; 'gas'; 'gas'; 'gas'; 'gas';
    'gas'; 'gas'; 'gas'; 'oil'; 'gas'; 'waste';
    'demand'; 'demand';
};

%% Network

% from, to, r, x, charging, normal, short-term and emergency MW ratings, tap, shift, in service, angle bounds
mpc.branch = [
    % 345 kV lines
    101  102  0.0033  0.0330  0  700  910  910  0  0  1  -360  360;  % Skarrow - Brackwyn
    101  103  0.0024  0.0243  0  700  910  910  0  0  1  -360  360;  % Skarrow - Corvane
    101  104  0.0031  0.0307  0  700  910  910  0  0  1  -360  360;  % Skarrow - Tarnock
    102  103  0.0025  0.0250  0  700  910  910  0  0  1  -360  360;  % Brackwyn - Corvane
    104  103  0.0033  0.0325  0  700  910  910  0  0  1  -360  360;  % Tarnock - Corvane
    104  105  0.0031  0.0305  0  700  910  910  0  0  1  -360  360;  % Tarnock - Ulmere
    102  201  0.0028  0.0279  0  400  530  530  0  0  1  -360  360;  % Brackwyn - Harnby
    103  201  0.0034  0.0339  0  450  560  560  0  0  1  -360  360;  % Corvane - Harnby
    105  204  0.0035  0.0347  0  700  910  910  0  0  1  -360  360;  % Ulmere - Oxmead
    105  301  0.0032  0.0321  0  400  520  520  0  0  1  -360  360;  % Ulmere - Saltrey
    201  202  0.0035  0.0351  0  700  910  910  0  0  1  -360  360;  % Harnby - Yarlow
    201  204  0.0032  0.0318  0  700  910  910  0  0  1  -360  360;  % Harnby - Oxmead
    201  203  0.0034  0.0341  0  700  910  910  0  0  1  -360  360;  % Harnby - Thessel
    204  205  0.0030  0.0300  0  700  910  910  0  0  1  -360  360;  % Oxmead - Dunmarl
    203  205  0.0027  0.0266  0  700  910  910  0  0  1  -360  360;  % Thessel - Dunmarl
    301  205  0.0036  0.0363  0  700  910  910  0  0  1  -360  360;  % Saltrey - Dunmarl
    301  302  0.0056  0.0558  0  700  910  910  0  0  1  -360  360;  % Saltrey - Gullan
    205  302  0.0027  0.0274  0  700  910  910  0  0  1  -360  360;  % Dunmarl - Gullan
    202  206  0.0025  0.0253  0  500  650  650  0  0  1  -360  360;  % Yarlow - Norgate
    203  207  0.0026  0.0265  0  340  460  460  0  0  1  -360  360;  % Thessel - Wesgate
    205  303  0.0037  0.0374  0  350  470  470  0  0  1  -360  360;  % Dunmarl - Marrick
    302  303  0.0025  0.0246  0  700  910  910  0  0  1  -360  360;  % Gullan - Marrick
    302  304  0.0041  0.0411  0  700  910  910  0  0  1  -360  360;  % Gullan - Penwyth
    303  305  0.0026  0.0261  0  700  910  910  0  0  1  -360  360;  % Marrick - Sudgate
    304  305  0.0017  0.0167  0  700  910  910  0  0  1  -360  360;  % Penwyth - Sudgate
    303  207  0.0028  0.0275  0  700  910  910  0  0  1  -360  360;  % Marrick - Wesgate
    206  207  0.0023  0.0233  0  700  910  910  0  0  1  -360  360;  % Norgate - Wesgate
    % 138 kV lines
    106  107  0.0243  0.1092  0  180  230  230  0  0  1  -360  360;  % Ravock - Highmere
    108  109  0.0210  0.0943  0  180  230  230  0  0  1  -360  360;  % Fellin - Eskel
    109  110  0.0234  0.1055  0  180  230  230  0  0  1  -360  360;  % Eskel - Lynmoor
    111  112  0.0192  0.0863  0  180  230  230  0  0  1  -360  360;  % Hethry - Cairnby
    112  113  0.0234  0.1055  0  180  230  230  0  0  1  -360  360;  % Cairnby - Wendry
    114  208  0.0211  0.0949  0  180  230  230  0  0  1  -360  360;  % Birkel - Milloway
    107  209  0.0367  0.1653  0  180  230  230  0  0  1  -360  360;  % Highmere - Larkmoor
    209  210  0.0267  0.1201  0  180  230  230  0  0  1  -360  360;  % Larkmoor - Ashwen
    213  214  0.0223  0.1005  0  180  230  230  0  0  1  -360  360;  % Quenlow - Fennet
    211  212  0.0149  0.0671  0  180  230  230  0  0  1  -360  360;  % Orrim - Tilbry
    113  306  0.0229  0.1031  0  180  230  230  0  0  1  -360  360;  % Wendry - Sedgel
    306  307  0.0313  0.1408  0  180  230  230  0  0  1  -360  360;  % Sedgel - Dunlow
    307  308  0.0234  0.1055  0  180  230  230  0  0  1  -360  360;  % Dunlow - Merrow
    308  309  0.0222  0.1000  0  180  230  230  0  0  1  -360  360;  % Merrow - Cobbrey
    310  311  0.0245  0.1101  0  180  230  230  0  0  1  -360  360;  % Wrackby - Selkey
    311  312  0.0302  0.1360  0  180  230  230  0  0  1  -360  360;  % Selkey - Lantry
    312  313  0.0219  0.0985  0  180  230  230  0  0  1  -360  360;  % Lantry - Ternby
    401  403  0.0044  0.0266  0  220  290  290  0  0  1  -360  360;  % Belcrest - Northquay
    402  404  0.0038  0.0227  0  220  290  290  0  0  1  -360  360;  % Kiln Row - Old Averne
    402  406  0.0031  0.0187  0  220  290  290  0  0  1  -360  360;  % Kiln Row - Minster
    403  404  0.0048  0.0288  0  220  290  290  0  0  1  -360  360;  % Northquay - Old Averne
    403  405  0.0052  0.0312  0  220  290  290  0  0  1  -360  360;  % Northquay - Lamplight
    405  408  0.0039  0.0233  0  220  290  290  0  0  1  -360  360;  % Lamplight - Dockside
    404  407  0.0032  0.0190  0  220  290  290  0  0  1  -360  360;  % Old Averne - Exchange
    406  407  0.0045  0.0270  0  220  290  290  0  0  1  -360  360;  % Minster - Exchange
    406  409  0.0036  0.0214  0  220  290  290  0  0  1  -360  360;  % Minster - Tanyard
    407  408  0.0044  0.0266  0  220  290  290  0  0  1  -360  360;  % Exchange - Dockside
    409  407  0.0033  0.0197  0  220  290  290  0  0  1  -360  360;  % Tanyard - Exchange
    410  408  0.0041  0.0243  0  220  290  290  0  0  1  -360  360;  % Foundry - Dockside
    % Transformers
    101  106  0.0011  0.0450  0  250  320  320  1  0  1  -360  360;  % Skarrow - Ravock
    102  107  0.0011  0.0450  0  250  320  320  1  0  1  -360  360;  % Brackwyn - Highmere
    101  108  0.0011  0.0450  0  250  320  320  1  0  1  -360  360;  % Skarrow - Fellin
    104  110  0.0011  0.0450  0  250  320  320  1  0  1  -360  360;  % Tarnock - Lynmoor
    104  111  0.0011  0.0450  0  250  320  320  1  0  1  -360  360;  % Tarnock - Hethry
    105  113  0.0011  0.0450  0  250  320  320  1  0  1  -360  360;  % Ulmere - Wendry
    103  114  0.0011  0.0450  0  250  320  320  1  0  1  -360  360;  % Corvane - Birkel
    105  114  0.0011  0.0450  0  250  320  320  1  0  1  -360  360;  % Ulmere - Birkel
    204  208  0.0011  0.0450  0  250  320  320  1  0  1  -360  360;  % Oxmead - Milloway
    202  210  0.0011  0.0450  0  250  320  320  1  0  1  -360  360;  % Yarlow - Ashwen
    202  213  0.0011  0.0450  0  250  320  320  1  0  1  -360  360;  % Yarlow - Quenlow
    203  214  0.0011  0.0450  0  250  320  320  1  0  1  -360  360;  % Thessel - Fennet
    204  211  0.0011  0.0450  0  250  320  320  1  0  1  -360  360;  % Oxmead - Orrim
    205  212  0.0011  0.0450  0  250  320  320  1  0  1  -360  360;  % Dunmarl - Tilbry
    203  215  0.0011  0.0450  0  250  320  320  1  0  1  -360  360;  % Thessel - Barlock
    303  215  0.0011  0.0450  0  250  320  320  1  0  1  -360  360;  % Marrick - Barlock
    301  307  0.0011  0.0450  0  250  320  320  1  0  1  -360  360;  % Saltrey - Dunlow
    302  309  0.0011  0.0450  0  250  320  320  1  0  1  -360  360;  % Gullan - Cobbrey
    302  310  0.0011  0.0450  0  250  320  320  1  0  1  -360  360;  % Gullan - Wrackby
    304  311  0.0011  0.0450  0  250  320  320  1  0  1  -360  360;  % Penwyth - Selkey
    304  313  0.0011  0.0450  0  250  320  320  1  0  1  -360  360;  % Penwyth - Ternby
    206  401  0.0011  0.0450  0  240  310  310  1  0  1  -360  360;  % Norgate - Belcrest
    206  402  0.0011  0.0450  0  225  300  300  1  0  1  -360  360;  % Norgate - Kiln Row
    207  406  0.0011  0.0450  0  270  340  340  1  0  1  -360  360;  % Wesgate - Minster
    305  409  0.0011  0.0450  0  200  280  280  1  0  1  -360  360;  % Sudgate - Tanyard
    305  410  0.0011  0.0450  0  220  290  290  1  0  1  -360  360;  % Sudgate - Foundry
];

% from, to, in service, 4 flows, 2 |V| targets, lower MW, upper MW, 4 MVAr bounds, MW lost, MW lost per MW
mpc.dcline = [
    202  403  1  0  0  0  0  1  1  0  150  0  0  0  0  0  0.025;
];
mpc.dcline_name = {'Averne Link'};

% interface, branch. These are all the branches that leave the Highlands.
mpc.if.map = [
    1   7;  % Brackwyn - Harnby
    1   8;  % Corvane - Harnby
    1   9;  % Ulmere - Oxmead
    1  10;  % Ulmere - Saltrey
    1  33;  % Birkel - Milloway
    1  34;  % Highmere - Larkmoor
    1  38;  % Wendry - Sedgel
];

% interface, lower MW, upper MW
mpc.if.lims = [1  -1250  1250];
mpc.if.names = {'Highland Export'};

%% Reserves

mpc.nodalis.reserve_zones.name = {'System'; 'Averne'};
mpc.nodalis.reserve_zones.area = {''; 'Averne'};
mpc.nodalis.reserve_zones.regulating_mw = [60; 0];
mpc.nodalis.reserve_zones.spinning_mw = [280; 70];
mpc.nodalis.reserve_zones.supplemental_mw = [235; 60];
mpc.nodalis.reserve_zones.shortage_price = [400; 200];

% unit, regulating MW and price, spinning MW and price, supplemental MW while on and while off, and price
offers = [
     4  45   4.0  110  1.5   0    0  0;    % Tarnock Dam
     5  30   5.0   70  2.0   0    0  0;    % Corvane Falls
     7  20   6.5   50  2.4   0    0  0;    % Ulmere Dam
     9   0   0     35  3.0   0    0  0;    % Dunmarl Coal 1
    10   0   0     30  3.2   0    0  0;    % Dunmarl Coal 2
    11  25   7.0   80  3.5  40    0  1.9;  % Yarlow Gas
    14   0   0     40  6.0  60  160  0.8;  % Thessel Peaker
    17  25   7.5   70  3.8  40    0  2.1;  % Saltrey Gas
    18  20   8.0   70  4.1  40    0  2.3;  % Penwyth Gas 1
    19   0   0     50  4.4  40    0  2.5;  % Penwyth Gas 2
    20   0   0     30  6.5  50  120  1.0;  % Wrackby Peaker
    21  15   9.0   55  4.8  30    0  2.8;  % Dockside 1
    22   0   0     50  5.5  40    0  3.1;  % Dockside 2
    23   0   0     35  7.0  60  160  1.3;  % Exchange Peaker
    24   0   0     20  9.0  40  120  1.6;  % Northquay Oil
];
mpc.nodalis.reserve_offers = struct('unit', offers(:, 1), ...
    'regulating_mw', offers(:, 2), 'regulating_price', offers(:, 3), ...
    'spinning_mw', offers(:, 4), 'spinning_price', offers(:, 5), ...
    'supplemental_mw', offers(:, 6), 'offline_mw', offers(:, 7), 'supplemental_price', offers(:, 8));

%% A day
% The busy hour above is about noon. In the evening, load runs above its forecast, the wind drops
% early, and Dunmarl Coal 1 trips.

% unit, start cost, least hours up and down, MW per hour up or down, hours on (+) or off (-) before the day
rules = [
     8  90000  24  24   60   48;  % Oxmead Nuclear
     9   9000   8   6   90   20;  % Dunmarl Coal 1
    10   7000   6   6   90  -10;  % Dunmarl Coal 2
    11   7000   4   3  220   -4;  % Yarlow Gas
    14   2200   1   1  Inf  -12;  % Thessel Peaker
    17   6400   4   3  200   -1;  % Saltrey Gas
    18   6800   4   3  200   -8;  % Penwyth Gas 1
    19   3800   3   2  180   -8;  % Penwyth Gas 2
    20   1700   1   1  Inf  -12;  % Wrackby Peaker
    21   5600   5   3  160    2;  % Dockside 1
    22   4200   3   2  160   -6;  % Dockside 2
    23   2400   1   1  Inf  -12;  % Exchange Peaker
    24   2600   1   1  Inf  -24;  % Northquay Oil
];
mpc.nodalis.unit_commitment = struct('unit', rules(:, 1), 'start_cost', rules(:, 2), ...
    'min_up_h', rules(:, 3), 'min_down_h', rules(:, 4), ...
    'ramp_up_mw', rules(:, 5), 'ramp_down_mw', rules(:, 5), 'initial_h', rules(:, 6));

% As shares of the busy hour: load, actual load, wind, actual wind, sun
day = [
    0.70  0.70  0.95  0.95  0;
    0.66  0.66  0.95  0.95  0;
    0.64  0.64  1.00  1.00  0;
    0.63  0.63  1.00  1.00  0;
    0.65  0.65  1.00  1.00  0;
    0.70  0.70  0.95  0.95  0.05;
    0.80  0.80  0.95  0.95  0.20;
    0.90  0.90  0.90  0.90  0.40;
    0.96  0.96  0.90  0.90  0.65;
    0.99  0.98  0.95  1.00  0.85;
    1.00  0.99  0.95  1.00  0.95;
    1.00  1.00  1.00  1.00  1.00;
    0.99  0.99  0.95  0.95  1.00;
    0.98  0.98  0.90  0.90  0.90;
    0.98  0.99  0.85  0.80  0.75;
    1.00  1.01  0.80  0.70  0.50;
    1.04  1.06  0.75  0.60  0.25;
    1.08  1.09  0.70  0.55  0.05;
    1.07  1.08  0.65  0.50  0;
    1.03  1.04  0.60  0.45  0;
    0.97  0.97  0.55  0.50  0;
    0.89  0.89  0.55  0.55  0;
    0.81  0.81  0.60  0.60  0;
    0.74  0.74  0.65  0.65  0;
];
mpc.nodalis.hours = struct('hour', 1:24, 'load_scale', day(:, 1), 'actual_load_scale', day(:, 2));

wind = [1 2 3 16];
sun = [12 15];
units = repmat([wind sun], 24, 1);
forecast = [day(:, 3) * mpc.gen(wind, 9)', day(:, 5) * mpc.gen(sun, 9)'];
actual = [day(:, 4) * mpc.gen(wind, 9)', day(:, 5) * mpc.gen(sun, 9)'];
mpc.nodalis.unit_hours = struct('unit', units(:), 'hour', repmat((1:24)', 6, 1), ...
    'max_mw', round(forecast(:)), 'actual_max_mw', round(actual(:)));

mpc.nodalis.unit_outages = struct('unit', 9, 'from_hour', 18, 'to_hour', 19);
