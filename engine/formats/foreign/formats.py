"""The formats of other tools, and what to do about those that are not read."""

from enum import StrEnum


class Format(StrEnum):
    RAW = "PSS/E RAW"
    RAWX = "PSS/E RAWX"
    AUX = "PowerWorld AUX"
    PWB = "PowerWorld PWB"
    EPC = "PSLF EPC"
    PANDAPOWER = "pandapower JSON"
    PYPSA_CSV = "PyPSA CSV"
    PYPSA_NETCDF = "PyPSA netCDF"
    POWER_MODELS = "PowerModels JSON"
    EGRET = "Egret JSON"
    SURGE = "Surge JSON"
    XIIDM = "PowSyBl XIIDM"
    JIIDM = "PowSyBl JIIDM"
    CGMES = "CIM CGMES"
    UCTE = "UCTE-DEF"
    CDF = "IEEE CDF"

    PICKLE = "Python pickle"
    PANDAPOWER_EXCEL = "pandapower workbook"
    PYPSA_EXCEL = "PyPSA workbook"
    HDF5 = "HDF5"
    NETCDF3 = "netCDF 3"
    SQLITE = "SQLite"
    SAV = "PSS/E SAV"


_FROM_PANDAPOWER = 'In pandapower, save the network with pandapower.to_json(net, "case.json").'
_FROM_PYPSA = (
    'In PyPSA, save the network with n.export_to_netcdf("case.nc") or n.export_to_csv_folder("case").'
)

REFUSALS = {
    Format.PICKLE: f"is a Python pickle, which can run code and is never opened. {_FROM_PANDAPOWER}",
    Format.PANDAPOWER_EXCEL: f"is a pandapower workbook, which Nodalis does not read. {_FROM_PANDAPOWER}",
    Format.PYPSA_EXCEL: f"is a PyPSA workbook, which Nodalis does not read. {_FROM_PYPSA}",
    Format.HDF5: f"is an HDF5 file, which Nodalis does not read. {_FROM_PYPSA}",
    Format.NETCDF3: f"is netCDF 3, and Nodalis reads netCDF 4. {_FROM_PYPSA}",
    Format.SQLITE: f"is an SQLite database, which Nodalis does not read. {_FROM_PANDAPOWER}",
    Format.SAV: "is a PSS/E saved case, which only PSS/E can read. Save it there as a RAW or RAWX file.",
}

PYPSA_TABLES = (
    *("buses", "generators", "loads", "lines", "transformers", "links", "storage_units", "stores"),
    *("shunt_impedances", "processes", "line_types", "transformer_types", "global_constraints"),
)
