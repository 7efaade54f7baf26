"""The works that a methods paragraph may cite, by the author and year with which it cites them."""

REFERENCES = {
    "Anders and Huber 2010": "Differential expression analysis for sequence count data. Genome Biology 11, R106.",
    "Benjamini and Hochberg 1995": "Controlling the false discovery rate: a practical and powerful approach to "
    "multiple testing. Journal of the Royal Statistical Society B 57, 289–300.",
    "Bolstad et al. 2003": "A comparison of normalization methods for high density oligonucleotide array data based "
    "on variance and bias. Bioinformatics 19, 185–193.",
    "Caliński and Harabasz 1974": "A dendrite method for cluster analysis. Communications in Statistics 3, 1–27.",
    "Chen, Lun and Smyth 2016": "From reads to genes to pathways: differential expression analysis of RNA-Seq "
    "experiments using Rsubread and the edgeR quasi-likelihood pipeline. F1000Research 5, 1438.",
    "Dempster et al. 1977": "Maximum likelihood from incomplete data via the EM algorithm. Journal of the Royal "
    "Statistical Society B 39, 1–38.",
    "Dudoit and Fridlyand 2002": "A prediction-based resampling method for estimating the number of clusters in a "
    "dataset. Genome Biology 3, research0036.",
    "Durbin et al. 2002": "A variance-stabilizing transformation for gene-expression microarray data. Bioinformatics "
    "18, S105–S110.",
    "Golub et al. 1999": "Molecular classification of cancer: class discovery and class prediction by gene expression "
    "monitoring. Science 286, 531–537.",
    "Gower 1966": "Some distance properties of latent root and vector methods used in multivariate analysis. "
    "Biometrika 53, 325–338.",
    "Hartigan 1975": "Clustering Algorithms. Wiley, New York.",
    "Hennig 2007": "Cluster-wise assessment of cluster stability. Computational Statistics & Data Analysis "
    "52, 258–271.",
    "Himes et al. 2014": "RNA-Seq transcriptome profiling identifies CRISPLD2 as a glucocorticoid responsive gene "
    "that modulates cytokine function in airway smooth muscle cells. PLoS One 9, e99625.",
    "Hubert and Arabie 1985": "Comparing partitions. Journal of Classification 2, 193–218.",
    "Johnson, Li and Rabinovic 2007": "Adjusting batch effects in microarray expression data using empirical Bayes "
    "methods. Biostatistics 8, 118–127.",
    "Kaufman and Rousseeuw 1990": "Finding Groups in Data: An Introduction to Cluster Analysis. Wiley, New York.",
    "Krzanowski and Lai 1988": "A criterion for determining the number of groups in a data set using sum-of-squares "
    "clustering. Biometrics 44, 23–34.",
    "Langfelder and Horvath 2007": "Eigengene networks for studying the relationships between co-expression modules. "
    "BMC Systems Biology 1, 54.",
    "Lenssen and Schubert 2022": "Clustering by direct optimization of the medoid silhouette. Similarity Search and "
    "Applications (SISAP), 190–204.",
    "Lloyd 1982": "Least squares quantization in PCM. IEEE Transactions on Information Theory 28, 129–137.",
    "Love, Huber and Anders 2014": "Moderated estimation of fold change and dispersion for RNA-seq data with DESeq2. "
    "Genome Biology 15, 550.",
    "Monti et al. 2003": "Consensus clustering: a resampling-based method for class discovery and visualization of "
    "gene expression microarray data. Machine Learning 52, 91–118.",
    "Pollard and van der Laan 2002a": "A method to identify significant clusters in gene expression data. U.C. "
    "Berkeley Division of Biostatistics Working Paper 107.",
    "Ritchie et al. 2015": "limma powers differential expression analyses for RNA-sequencing and microarray studies. "
    "Nucleic Acids Research 43, e47.",
    "Robinson and Oshlack 2010": "A scaling normalization method for differential expression analysis of RNA-seq "
    "data. Genome Biology 11, R25.",
    "Pollard and van der Laan 2002b": "Statistical inference for simultaneous clustering of gene expression data. "
    "Mathematical Biosciences 176, 99–121.",
    "Rousseeuw 1987": "Silhouettes: a graphical aid to the interpretation and validation of cluster analysis. Journal "
    "of Computational and Applied Mathematics 20, 53–65.",
    "Schubert and Rousseeuw 2021": "Fast and eager k-medoids clustering: O(k) runtime improvement of the PAM, CLARA, "
    "and CLARANS algorithms. Information Systems 101, 101804.",
    "Schwarz 1978": "Estimating the dimension of a model. Annals of Statistics 6, 461–464.",
    "Shabalin et al. 2009": "Finding large average submatrices in high dimensional data. Annals of Applied Statistics "
    "3, 985–1012.",
    "Tibshirani et al. 2001": "Estimating the number of clusters in a data set via the gap statistic. Journal of the "
    "Royal Statistical Society B 63, 411–423.",
    "Torgerson 1952": "Multidimensional scaling: I. Theory and method. Psychometrika 17, 401–419.",
    "Troyanskaya et al. 2001": "Missing value estimation methods for DNA microarrays. Bioinformatics 17, 520–525.",
    "van der Laan and Bryan 2001": "Gene expression analysis with the parametric bootstrap. Biostatistics 2, 445–461.",
    "van der Laan and Pollard 2003": "A new algorithm for hybrid hierarchical clustering with visualization and the "
    "bootstrap. Journal of Statistical Planning and Inference 117, 275–303.",
    "van der Laan, Pollard and Bryan 2003": "A new partitioning around medoids algorithm. Journal of Statistical "
    "Computation and Simulation 73, 575–584.",
    "Ward 1963": "Hierarchical grouping to optimize an objective function. Journal of the American Statistical "
    "Association 58, 236–244.",
}
